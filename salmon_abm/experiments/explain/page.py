"""The report of `explain`."""

import math
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from salmon_abm.experiments.explain.calculation import Explanation
from salmon_abm.experiments.explain.calibration import ALL
from salmon_abm.experiments.explain.causes import NO_CHANGE, SOMETHING_ELSE
from salmon_abm.experiments.explain.words import MISFIT, amounts, percent, size
from salmon_abm.experiments.outcomes import Experiment
from salmon_abm.experiments.page import Files, folder
from salmon_abm.report.numbers import listed
from salmon_abm.report.page import Page
from salmon_abm.report.style import BLUE, INK, panels, thousands, top_legend, whole_years
from salmon_abm.scenario import to_toml
from salmon_abm.scenario.names import mid_sentence, parameter_name

# A posterior whose middle is this near an end of the prior wants more than the prior allows.
_EDGE = 0.1
_COMBINATIONS = 6
_TITLES = {"run": "Run (counted fish)", "escapement": "Escapement (counted fish)", "eggs": "Eggs laid (millions)"}


def _chance(chance: float) -> str:
    return ">99%" if chance > 0.99 else "<1%" if chance < 0.01 else f"{chance:.0%}"


def _change(factor: float) -> str:
    return f"{factor - 1:+z.0%}".replace("+0%", "0%")


def _size(row: Any) -> str:
    if math.isnan(row.size):
        return ""
    margin = _EDGE * (row.prior_high - row.prior_low)
    # Its name may speak of mortality, which a lower survival raises.
    of = " in survival" * (row.kind == "factor" and row.parameter.endswith("survival") and "survival" not in row.name)
    return size(row).replace(" (", f"{of} (", 1) + ", at the prior's edge" * (
        not row.prior_low + margin <= row.size <= row.prior_high - margin
    )


def _years(first: float, last: float) -> str:
    return f"{first:.0f}" + f"-{last:.0f}" * (last > first)


def _causes(experiment: Experiment) -> pd.DataFrame:
    rows = []
    for group, members in experiment.causes.groupby("group", sort=False):
        shared = len(members) > 1
        if shared:
            rows.append(
                (
                    f"any of these {len(members)}, not ranked:",
                    members.iloc[0]["group_chance"],
                    "",
                    "",
                    members["part"].sum(skipna=False),
                )
            )
        for row in members.itertuples():
            start = "" if row.kind == "effect" else _years(row.early_start_year, row.late_start_year)
            # An equal part would credit a weak cause with the work of a strong one.
            name, part = (f"- {row.name}", math.nan) if shared else (group, row.part)
            rows.append((name, row.chance, _size(row), start, part))
    rows += [
        (name, experiment.summary[name.replace(" ", "_")], "", "", math.nan) for name in (SOMETHING_ELSE, NO_CHANGE)
    ]
    return pd.DataFrame(
        {"Cause": name, "Chance": _chance(chance), "Size if it acts (90% interval)": amount, "Start": start}
        | {"Part in the decline": "" if math.isnan(part) else f"{round(100 * part)}%"}
        for name, chance, amount, start, part in rows
    )


def tables(experiment: Experiment) -> list[pd.DataFrame]:
    return [_causes(experiment)]


def _wide(table: pd.DataFrame, rows: str, columns: str, values: str, heading: str) -> pd.DataFrame:
    wide = table.pivot(index=rows, columns=columns, values=values).reindex(
        index=table[rows].unique(), columns=table[columns].unique()
    )
    return wide.fillna("").rename_axis(heading).reset_index(allow_duplicates=True)


def _fitted(series: pd.DataFrame) -> Figure:
    kinds = series["series"].unique()
    columns = min(len(kinds), 3)
    figure, axes = panels(math.ceil(len(kinds) / columns), columns, height=2.6)
    for ax, kind in zip(axes, kinds, strict=False):
        rows = series[series["series"] == kind]
        low, median, high = (rows[name] / (1e6 if kind == "eggs" else 1) for name in ("low", "median", "high"))
        ax.fill_between(rows["year"], low, high, color=BLUE, alpha=0.2, lw=0, label="Middle 80%")
        ax.plot(rows["year"], median, color=BLUE, label="Simulated median")
        ax.plot(rows["year"], rows["observed"], color=INK, marker=".", markersize=4, linewidth=0.7, label="Observed")
        thousands(ax)
        whole_years(ax)
        title = _TITLES.get(kind, kind.capitalize() + " in the run" * kind.startswith("share"))
        ax.set(title=title, xlabel="Year", xlim=(series["year"].min(), series["year"].max()))
        ax.set(**{"ylabel": "% from the baseline"} if kind.startswith("length") else {"ylim": (0, None)})
    for ax in axes[len(kinds) :]:
        ax.remove()
    top_legend(figure, axes[0])
    return figure


def _answer(page: Page, experiment: Experiment) -> None:
    page.table(
        _causes(experiment),
        "The chance is that of acting, alone or with others. A size in percent is the change in the cause's own "
        "parameter, as listed at the end of this report. A part is the cause's share of the gap between the real runs "
        "and those with no change, on a log scale, and it allows for the chance that the cause does not act. Causes "
        "that the data cannot tell apart have one part among them, and each shows the mean of their chances.",
    )
    for note in experiment.summary["notes"]:
        page.notice(note)
    page.heading("The likeliest combinations")
    combinations = experiment.combinations.head(_COMBINATIONS)
    page.table(
        pd.DataFrame({"Causes that act": combinations["combination"], "Chance": combinations["chance"].map(_chance)})
    )
    page.heading("What the causes do")
    page.figure(
        _fitted(experiment.fitted),
        "The real history, and histories simulated under the causes in proportion to their chances. The causes were "
        "fitted to these same years, so the match is no prediction.",
    )
    fit = experiment.summary["fit"]
    page.text(
        f"{'No set' if fit < MISFIT else 'At least one set'} of the listed causes fits this history. Wandering alone "
        f"gives so large a mismatch {percent(fit)} of the time, and a fit needs {MISFIT:.0%} or more."
    )
    names = {
        "run": "Counted run",
        "run_all_sizes": "Run of all sizes",
        "eggs": "Eggs laid",
        "mean_length": "Mean length of spawners",
    }
    if not experiment.summary["has_threshold"]:
        del names["run_all_sizes"]
    factors = experiment.causes.groupby("group", sort=False)[[f"{key}_factor" for key in names]].prod()
    changes = {name: factors[f"{key}_factor"].map(_change) for key, name in names.items()}
    level = experiment.summary["run_level"]
    page.table(
        pd.DataFrame({"Cause": factors.index, **changes}),
        f"Each cause's effect in {level['first_year']}-{level['last_year']}, allowing for the chance that it "
        "does not act.",
    )


def _sensitivity(page: Page, experiment: Experiment) -> None:
    summary, sensitivity = experiment.summary, experiment.sensitivity
    page.heading("What the answer rests on")
    page.table(
        _wide(sensitivity.assign(chance=sensitivity["chance"].map(_chance)), "variant", "group", "chance", "Weighed"),
        f"The data are the {listed(summary['data'])}. Before them, each column but the last had a chance of "
        f"{summary['prior_chance']:.0%}.",
    )
    if len(measurements := experiment.measurements):
        settles = measurements["settles"].map("{:.0%}".format)
        page.table(
            pd.DataFrame({"New measurement": measurements["measurement"], "Doubt that it would settle": settles}),
            "Each measurement is taken to have been made in all of these years, the baseline's too. Doubt is chance "
            "times (1 - chance), summed over the causes, so it is 0 when every cause is certain to act or not to.",
        )
    if pairs := [pair for group in summary["confounded"] for pair in group["pairs"]]:
        page.heading("What would tell them apart")
        page.items(
            [
                f"Between {listed(pair['between'])}: {listed(pair['measure'], 'or') or 'no usual measurement'}."
                for pair in pairs
            ]
        )


def _calibration(page: Page, experiment: Experiment) -> None:
    runs, bands = experiment.summary["runs"], experiment.calibration
    page.heading("Can the chances be believed?")
    page.text(
        f"The weighing learned from {runs['learned_from']:,} runs of the individuals. It was then tried on "
        f"{runs['histories']:,} histories, made by adding wandering and counting error to {runs['held_out']:,} other "
        "runs. This tests the weighing. It does not test the model's biology, or the size of the wandering."
    )
    labels = {"0": "No cause", "1": "One", "2": "Two", "3": "Three", "unlisted": "An unlisted one", ALL: "All"}
    cells = pd.DataFrame(
        {"band": f"{row.chance_from:.0%} to {row.chance_to:.0%}", "causes": labels[row.causes]}
        | {"true": f"{row.share_true:.0%} of {row.claims:,}"}
        for row in bands.sort_values(["chance_from"], kind="stable").itertuples()
    )
    page.table(
        _wide(cells, "band", "causes", "true", "Chance given").filter(["Chance given", *labels.values()]),
        "How often a cause or a confounded group was true, by the number of causes that really acted. Over all "
        "histories, the share should lie in its band. With no cause, nothing can be true.",
    )
    page.table(
        pd.DataFrame(
            {"Truth": ": ".join(filter(None, [row.truth, row.how])), "Histories": row.histories}
            | {"Found": f"{row.found:.0%}", "A false cause over 50%": f"{row.false_likely:.0%}"}
            | {"Over 90%": f"{row.false_sure:.0%}"}
            for row in experiment.recovery.itertuples()
        ),
        "A cause is found if it, or its confounded group, gets over 50%. No change is found if no cause does. A large "
        "cause is in the strongest third of its prior. A share of 50 histories has an error of about 7 points.",
    )


def _prior(row: Any) -> str:
    parameter = mid_sentence(parameter_name(row.parameter))
    limits = f"from {row.prior_low:g} to {row.prior_high:g}"
    if row.kind == "effect":
        return f"{row.name}: {parameter} follows {row.covariate}, with an effect {limits}."
    high, low = amounts(row.kind, row.unit, row.prior_high, row.prior_low)
    ramp = "" if pd.isna(row.to_year) else f" and reaches its full size in {row.to_year:.0f}"
    start = _years(row.prior_first_year, row.prior_last_year)
    verb = "changes by" if row.kind == "factor" else "becomes"
    return f"{row.name}: {parameter} {verb} {low} to {high}. That starts in {start}{ramp}."


def files(experiment: Explanation) -> Files:
    page = Page("Which causes do the data support?", experiment.finding, subtitle=experiment.summary["title"])
    for part in (_answer, _sensitivity, _calibration):
        part(page, experiment)
    page.heading("The hypotheses")
    page.text(
        "Before the data, every size and start in these ranges was taken to be equally likely. A cause with a range of "
        "starts and no last year may come at once, over five years, or as slowly as any rival. A mechanism's comes "
        "at once."
    )
    unlisted = f"{SOMETHING_ELSE}: more crowding, unless that is listed, or a lasting shift in any kind of data."
    page.items([*map(_prior, experiment.causes.itertuples()), unlisted])
    if experiment.projection is None:
        return folder(experiment, page)
    page.heading("What comes next")
    page.text(
        "To project these causes with their uncertainty, run projection.toml, which is in this folder. Each replicate "
        "then meets one of the sets of causes in draws.csv."
    )
    return folder(experiment, page) | {"projection.toml": to_toml(experiment.projection)}
