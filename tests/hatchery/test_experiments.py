"""What `compare`, `sweep` and `ladder` say of a river with a hatchery."""

import pytest

from salmon_abm import compare, ladder, simulate, sweep
from salmon_abm.experiments.compare.page import files
from salmon_abm.experiments.ladder import page as ladder_page
from salmon_abm.experiments.sweep import page as sweep_page

SMALL = {"replicates": 2, "scale": 0.05}
SELECTED = {"stocks.home.domestication": {"selection_width": 2.0}, "hatchery.pnob": 0.0}


def test_a_hatchery_is_judged_against_none_on_natural_origin_spawners(programme):
    wild, reared = programme({"stocks.home.hatchery": None}, **SMALL), programme({"hatchery.pnob": 0.25}, **SMALL)
    experiment = compare(wild, reared, names=["wild", "reared"])
    means = experiment.means.query("model == 'aggregate'").set_index(["scenario", "measure"])["mean"]
    assert means["wild"][["natural_spawners", "phos", "pni"]].tolist() == [means["wild", "escapement"], 0, 1]
    years = simulate(reared, model="aggregate").annual
    for measure in ("natural_spawners", "phos", "pnob", "pni"):
        assert means["reared", measure] == pytest.approx(years[measure].mean())
    assert "natural-origin spawners" in experiment.finding.splitlines()[0]
    assert "fitness" not in files(experiment)["report.html"] + str(set(experiment.means["measure"]))


def test_sweep_follows_fitness_to_the_end_and_draws_it(programme):
    scenario = programme(SELECTED, years=16, **SMALL)
    experiment = sweep(scenario, vary={"hatchery.removal": [0.0, 1.0]})
    means = experiment.means.query("model == 'aggregate'").set_index(["hatchery.removal", "measure"])["mean"]
    years = simulate(scenario, model="aggregate").annual
    assert means[0.0, "final_fitness"] == pytest.approx(years["fitness"][years["year"] > 2012].mean())
    assert means[0.0, "final_fitness"] < means[0.0, "fitness"] < means[1.0, "fitness"]
    assert means[1.0, "phos"] == 0
    assert "Fitness at the end" in sweep_page.files(experiment)["figure-along-hatchery-removal.svg"]


@pytest.mark.slow
def test_several_stocks_have_their_shares_by_stock_and_never_pooled(programme):
    experiment = ladder(programme({"stocks.home.hatchery.straying": {"away": 0.2}}, others=["away"], years=4, **SMALL))
    assert experiment.rungs.query("measure == 'pni'")["mean"].isna().all()
    away = experiment.by_stock.query("stock == 'away'").groupby("measure")["mean"]
    assert away.min()["phos"] > 0.05 and away.max()["pni"] == 0
    assert "natural-origin spawners" in experiment.finding
    assert "Mean pHOS" in ladder_page.files(experiment)["report.html"]
