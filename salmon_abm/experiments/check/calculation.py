"""Hold a scenario's individuals against its own numbers, its curve and its twin."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any, Literal, Unpack

import pandas as pd
from scipy.special import stdtrit

from salmon_abm.calibration.timeline import timeline_of
from salmon_abm.environment.this_year import first_seasons
from salmon_abm.errors import InputError
from salmon_abm.experiments.check.cohort_test import cohort_test
from salmon_abm.experiments.check.fish_test import fish_test, noise_test
from salmon_abm.experiments.check.paired_test import as_the_twin_fishes, egg_notes, meshes_beyond_the_twin, paired_test
from salmon_abm.experiments.check.rivers import free_traits_held, one_optimum
from salmon_abm.experiments.check.stage_test import stage_test
from salmon_abm.experiments.check.structured_test import structured_test
from salmon_abm.experiments.check.verdicts import Finding
from salmon_abm.mechanisms.vetting import MechanismsLike, vet, warn_of_idle
from salmon_abm.report.numbers import listed
from salmon_abm.rivers.replay import no_catastrophes
from salmon_abm.running.runner import Running
from salmon_abm.scenario import Scenario, edited
from salmon_abm.scenario.changes import as_series
from salmon_abm.simulation.replicates import Request, check_job, each_result
from salmon_abm.simulation.reviews import review_notes
from salmon_abm.simulation.seal import Sealed
from salmon_abm.simulation.simulate import ScenarioLike, sized
from salmon_abm.simulation.summary import mechanism_notes, notes, provenance, scale_notes

USUAL_TOLERANCE = 0.03


@dataclass(eq=False)
class CheckResults(Sealed):
    """What `check` returns. `passed` is true if no test failed.

    `checks` has a row for each quantity: its target, measured value, error and verdict. `classes` has the same for
    every class of fish in the fish test, such as the females of one length in one fishery.
    """

    scenario: Scenario = field(repr=False)
    passed: bool
    checks: pd.DataFrame
    summary: dict[str, Any] = field(repr=False)
    classes: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)

    def _sealed_tables(self) -> dict[str, pd.DataFrame]:
        return {"checks": self.checks, "classes": self.classes}


def check(
    scenario: ScenarioLike,
    *,
    years: int | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    scale: float | None = None,
    females: Literal["agents", "columns"] | None = None,
    female_class: type | None = None,
    mechanisms: MechanismsLike = None,
    baseline_mechanisms: MechanismsLike = None,
    **running: Unpack[Running],
) -> CheckResults:
    """Verify that the fish do what the scenario says, by the cohort, paired, structured and fish tests.

    It tests the baseline, without the scenario's changes. `years` and `replicates` set the size of the paired test.
    """
    written = sized(
        scenario, years=years, replicates=replicates, seed=seed, scale=scale, baseline_mechanisms=baseline_mechanisms
    )
    baseline, own = written.baseline(), vet(mechanisms)
    if first_seasons(timeline_of(baseline)):
        baseline = edited(baseline, {"stocks.*.history.seasons": None})
    if baseline.management.review:
        baseline = edited(baseline, {"management.review": None})
    if any(stock.families.lethal_equivalents is not None for stock in baseline.stocks.values()):
        baseline = edited(baseline, {"stocks.*.families.lethal_equivalents": None})
    if own:
        baseline = baseline.model_copy(update={"covariates": as_series(written)})
        warn_of_idle(baseline, own)
    needed = max(each.oldest for each in timeline_of(baseline).calibrations.values()) + 3
    if baseline.simulation.years < needed:
        raise InputError(
            f"{written.source}: simulation.years: the paired test needs finished broods. Use --years {needed} or more."
        )
    held = females or ("agents" if female_class else "columns")
    request = Request(baseline, "both", held, female_class, own)
    check_job([request])
    findings = cohort_test(request, **running)
    of_fish, classes = fish_test(request, **running)
    of_fish += noise_test(request, **running)
    of_fish += stage_test(request, **running)
    (paired,) = each_result([replace(request, scenario=as_the_twin_fishes(baseline))], **running)
    findings += paired_test(paired, sound_fish=all(each.verdict != "fail" for each in of_fish))
    of_classes, class_notes = structured_test(request, **running)
    findings += of_classes
    findings += sorted(of_fish, key=lambda each: list(baseline.stocks).index(each.stock))
    checks = pd.DataFrame([asdict(finding) | {"verdict": finding.verdict} for finding in findings])
    passed = not (checks["verdict"] == "fail").any()
    summary = provenance(baseline, "check", own) | {
        "notes": _notes(written, findings) + mechanism_notes(own) + egg_notes(paired, findings) + class_notes,
        "passed": passed,
    }
    return CheckResults(baseline, passed, checks, summary | {"checks": checks.to_dict("records")}, classes).sealed()


def _notes(scenario: Scenario, findings: list[Finding]) -> list[str]:
    lines = scale_notes(scenario, full_size=False)
    lines += [line for line in notes(scenario) if line not in (*scale_notes(scenario), *review_notes(scenario))]
    stocks = scenario.stocks.values()
    if scenario.changes or any(not each.past_only for each in scenario.covariates.values()):
        lines.append("This scenario has changes. The check is of its baseline, without them.")
    if scenario.management.review:
        lines.append("The check leaves the goal reviews out, so that both models defend the same goal.")
    if any(stock.families.lethal_equivalents for stock in stocks):
        lines.append(
            "The check leaves the cost of inbreeding out, since the curve and the twin have none. `ladder` measures it."
        )
    if scenario.check.paired_tolerance > USUAL_TOLERANCE:
        lines.append(
            f"The scenario allows the paired test {scenario.check.paired_tolerance:.0%} in place of the usual "
            f"{USUAL_TOLERANCE:.0%}. Its reason: {scenario.check.reason}"
        )
    if any(stock.noise.trend or stock.noise.freshwater for stock in stocks):
        lines.append("Only the paired and structured tests have noise.trend and noise.freshwater.")
    if any(stock.posterior for stock in stocks):
        lines.append("The cohort test uses the posterior median. In the paired test each replicate has its own draw.")
    if any(stock.hatchery for stock in stocks):
        lines.append("The cohort test follows wild broods, with no hatchery. The paired test includes it.")
    if free_traits_held(scenario):
        lines.append("A trait with a set cost is not inherited in the paired test, since the twin cannot evolve.")
    if no_catastrophes(scenario):
        lines.append("The cohort test has no catastrophes, since the curve has none. The other tests include them.")
    if one_optimum(scenario):
        lines.append(
            "The paired and structured tests give the hatchery the river's optimum, since a model of means only "
            "approximates domestication. The fish test keeps the scenario's, and `ladder` measures the difference."
        )
    if scenario.ocean_fisheries:
        lines.append(
            "Recruits include deaths in ocean fisheries, in adult equivalents. The scenario's ages, sexes and lengths "
            "are those of an unfished run, so they are tested with those fisheries off."
        )
    if meshes := meshes_beyond_the_twin(scenario):
        lines.append(
            f"The paired test leaves out the mesh of {listed(meshes)}, which changes the catch in a way that the twin "
            "cannot follow. The other tests keep it, and `ladder` measures its effect."
        )
    if any(stock.freshwater.moving_share for stock in stocks):
        lines.append("Alpha and beta are refitted with no fry moving. The rows marked 'sharing' have them move.")
    if any(finding.verdict == "not applicable" for finding in findings if finding.test == "paired"):
        lines.append("Residuals cannot correlate in a stock with no recruitment noise, or with no recruits.")
    errors = stdtrit(max(scenario.simulation.replicates - 1, 1), 0.975)
    if any(0 < finding.miss < errors * finding.standard_error for finding in findings if finding.test == "paired"):
        lines.append("A paired failure lies within Monte Carlo error of its limit. More --replicates will settle it.")
    return lines
