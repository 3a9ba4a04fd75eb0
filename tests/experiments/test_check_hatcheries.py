"""`check` on broodstock, marks, weirs, strays and domestication."""

import numpy as np
import pytest

from salmon_abm import check, simulate
from salmon_abm.agents import hatchery
from salmon_abm.agents.run import Run
from salmon_abm.experiments.check.fish_test import fish_test
from salmon_abm.experiments.check.page import files
from salmon_abm.experiments.check.paired_test import NATURAL, paired_test, relative_eggs
from salmon_abm.experiments.check.reference import hatcheries
from salmon_abm.mechanisms.hatchery_fish import HatcheryFish
from salmon_abm.scenario import edited
from salmon_abm.scenario.breeding import Hatchery
from salmon_abm.scenario.validation import validated
from salmon_abm.simulation.replicates import Request
from salmon_abm.stages import individuals, spawning
from salmon_abm.stages.individuals import Individuals

STOCK = {
    "goal": {"lower": 4000},
    "recruitment": {"alpha": 4.0, "beta": 1e-4},
    "freshwater": {"survival": 0.1},
    "ocean": {"survival": {"2": 0.8, "3": 0.8}},
    "noise": {"log_sd": 0.3},
    "ages": {"shares": {"0.2": 0.5, "0.3": 0.5}},
    "growth": {"mean_length": {"2": 650, "3": 780}},
    "fecundity": {"coefficient": 5.0, "exponent": 1},
    "timing": {"median_date": "08-01"},
    "history": {"first_year": 2000, "escapement": [6000]},
}
PLAIN = {"broodstock": 1500, "marine_survival": 0.2, "past_share": 0.4, "relative_success": 0.6}
KEYS = {
    "pnob": {"hatchery.pnob": 0.8},
    "max_natural_share": {"hatchery": {"pnob": 1, "max_natural_share": 0.05}},
    "too few marked": {"hatchery": {"pnob": 0, "mark_rate": 0.1}},
    "release": {"hatchery": {"broodstock": 0, "release": 2e6}},
    "mark_rate": {"hatchery.mark_rate": 0.7},
    "removal": {"hatchery.removal": 0.5},
    "straying": {"straying": {"away": 0.1}, "hatchery.straying": {"away": 0.3}},
    "outside_strays": {"hatchery": {"broodstock": 0, "past_share": 0, "outside_strays": 1000}},
    "domestication": {"domestication.selection_width": 2, "hatchery.pnob": 0},
    "unequal families": {"domestication.heritability": 0.8, "freshwater.family_cv": 2, "hatchery.broodstock": 50},
    "natural goal": {"goal.counts": "natural-spawners", "hatchery.mark_rate": 0.8},
}
EVERY_KEY = KEYS["straying"] | KEYS["natural goal"] | {"domestication.selection_width": 2}
EVERY_KEY["hatchery"] = {"broodstock": 0, "release": 2e6, "pnob": 0.9, "max_natural_share": 0.15, "removal": 0.4}
EVERY_KEY["hatchery.outside_strays"] = 500


def programme(edits, **size):
    """`home` has the hatchery. If its fish stray, `away` is a wild stock."""
    stocks = {"home": STOCK | {"hatchery": PLAIN}} | ({"away": STOCK} if "straying" in edits else {})
    sport = {"harvest_rate": dict.fromkeys(stocks, 0.3), "keeps": "marked", "release_mortality": 0.1}
    tables = {"format": 1, "stocks": stocks, "fisheries": {"nets": {"harvest_rate": sport["harvest_rate"]}}}
    tables["fisheries"]["sport"] = sport
    tables["management"] = {}
    tables["simulation"] = {"start_year": 2001, "years": 15, "replicates": 6} | size
    own = {f"stocks.{'*' if 'domestication' in key else 'home'}.{key}": value for key, value in edits.items()}
    return edited(validated(tables), own)


def failed(findings):
    return {each.quantity for each in findings if each.verdict == "fail"}


def of_fish(scenario):
    return fish_test(Request(scenario), jobs=1)[0]


@pytest.mark.slow
def test_a_sound_programme_with_every_key_passes_the_rows_that_the_breaks_fail():
    findings = of_fish(programme(EVERY_KEY))
    assert not failed(findings) and {row for _, row in BREAKS.values()} <= {each.quantity for each in findings}


@pytest.mark.slow
@pytest.mark.release
@pytest.mark.usefixtures("fit_to_print")
@pytest.mark.parametrize("edits", [EVERY_KEY, *KEYS.values()], ids=["every key", *KEYS])
def test_a_sound_programme_passes_the_whole_check(edits):
    results = check(programme(edits), jobs=1)
    assert results.checks.query("verdict == 'fail'")["quantity"].tolist() == []
    assert ("approximates domestication" in files(results)["report.html"]) == ("domestication" in str(edits))


def wrapped(owner, name, wrong):
    """A break: `wrong(the right function, *its arguments)` takes its place."""

    def patch(monkeypatch):
        right = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *arguments, **options: wrong(right, *arguments, **options))

    return patch


def misread(owner, name, **values):
    """The function gets other values in the table that is its first argument."""
    return wrapped(owner, name, lambda right, table, *a, **o: right(table.model_copy(update=values), *a, **o))


def times(process, factor):
    def luck(right, self, name, rows):
        draws = right(self, name, rows)
        return (lambda chance: draws(chance * factor if np.any(chance < 1) else chance)) if name == process else draws

    return wrapped(Individuals, "luck", luck)


def weaker_weir(right, self, process, among, share):
    return right(self, process, among, share * (0.9 if process == "weir" else 1))


def all_marked(right, self, fish, stock):
    return right(self, fish, stock).with_columns(**{"marked": fish.hatchery} if stock.hatchery else {})


def fewer_from_outside(right, self, counted, hatchery_share=None):
    return right(self, counted * (0.95 if hatchery_share else 1), hatchery_share)


def as_if_born_here(_, self, fish):
    return np.where(fish.hatchery & ~fish.in_hatchery, self.settings.relative_success if self.settings else 1, 1)


def wider_families(right, *arguments):
    mean, sd = right(*arguments)
    return mean, 1.1 * sd


def from_mothers_only(right, self, trait):
    return self.mothers.domestication_breeding_value, *right(self, trait)[1:]


TAKEN, MEAN = "share taken as broodstock", "mean domestication"
BREAKS = {
    "pnob low": (misread(hatchery, "broodstock_shares", pnob=0.7), TAKEN),
    "too many wild fish taken": (misread(hatchery, "broodstock_shares", max_natural_share=0.2), TAKEN),
    "release high": (wrapped(hatchery, "wanted_broodstock", lambda right, *a: 1.1 * right(*a)), TAKEN),
    "all marked": (wrapped(Individuals, "_marked", all_marked), "share marked"),
    "weir weak": (wrapped(Individuals, "pick", weaker_weir), "share removed at the weir"),
    "straying high": (times("straying", 1.1), "share that go to each river"),
    "outside strays few": (wrapped(Run, "founders", fewer_from_outside), "strays from outside"),
    "strays as fit as wild fish": (wrapped(HatcheryFish, "fecundity", as_if_born_here), "eggs by length"),
    "selection weak": (misread(individuals, "survivors_genes", selection_width=2.2), MEAN),
    "fathers ignored": (wrapped(spawning.Clutches, "young", from_mothers_only), MEAN),
    "families released alike": (wrapped(spawning.Clutches, "hatchery_selection", lambda *_: None), MEAN),
    "families wide": (wrapped(individuals, "survivors_genes", wider_families), "variance of domestication in a family"),
    "river kind": (misread(spawning, "log_survival", selection_width=2.2), "survival from egg to smolt"),
}
IN_CI = ("too many wild fish taken", "straying high", "selection weak")


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", [pytest.param(each, marks=() if each in IN_CI else pytest.mark.release) for each in BREAKS]
)
def test_a_break_fails_its_row(monkeypatch, name):
    patch, row = BREAKS[name]
    patch(monkeypatch)
    # With every key, it is `max_natural_share` that binds.
    assert row in failed(of_fish(programme(KEYS["pnob"] if name == "pnob low" else EVERY_KEY)))


@pytest.mark.slow
def test_a_manager_who_counts_marked_fish_toward_a_natural_goal_fails_the_paired_test(monkeypatch):
    scenario = programme(KEYS["natural goal"] | {"goal.lower": 8000}, replicates=3)
    assert not failed(paired_test(simulate(scenario), sound_fish=True))
    wrapped(Individuals, "passage", lambda right, self, fish, _, days: right(self, fish, fish.length > 0, days))(
        monkeypatch
    )
    assert NATURAL in failed(paired_test(simulate(scenario), sound_fish=True))


def test_the_low_success_of_strays_is_not_taken_for_uneven_eggs():
    results = simulate(programme({"straying": {}, "hatchery.straying": {"away": 0.8}}, years=8, replicates=3))
    factors = relative_eggs(results).query("stock == 'away'")["factor"]
    assert results.annual.query("stock == 'away'")["phos"].mean() > 0.2
    assert factors.mean() == pytest.approx(1, abs=4 * factors.sem())


@pytest.mark.parametrize(
    ("settings", "taken"),
    [
        ({"broodstock": 100}, (60, 40)),
        ({"broodstock": 100, "pnob": 0.9, "max_natural_share": 0.1}, (60, 40)),
        ({"broodstock": 480, "pnob": 0}, (80, 400)),
        ({"broodstock": 900, "pnob": 1, "max_natural_share": 0.1}, (60, 400)),
        ({"release": 160_000, "pnob": 0.25}, (25, 75)),
    ],
)
def test_the_second_broodstock_meets_worked_cases(settings, taken):
    assert hatcheries.broodstock(Hatchery(**settings), 600, 400, 2e6) == pytest.approx(taken)
