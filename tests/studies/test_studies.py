import json
from functools import cache
from importlib import import_module

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

from salmon_abm.aggregate.policy_simulation import AgeModel, evaluate_policy
from salmon_abm.assessment.forecast import models as forecast_models
from salmon_abm.assessment.stage_model import predict_returns
from salmon_abm.cli import commands
from salmon_abm.studies import NAMES, carlson
from salmon_abm.studies.comparison import Verdict
from salmon_abm.studies.page import studies_page

pytestmark = pytest.mark.usefixtures("fit_to_print")


@cache
def study(name):
    return import_module(f"salmon_abm.studies.{name}").study()


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_no_figure_differs_and_every_other_verdict_has_a_reason(name):
    assert [each for each in study(name).comparisons if each.verdict is Verdict.DIFFERS] == []
    assert all(each.why for each in study(name).comparisons if each.verdict is not Verdict.MATCHES)
    assert "<img" in studies_page([study(name)]).html()


@pytest.mark.slow
def test_malones_four_summaries_of_alpha_follow_from_his_own_table():
    rows = [each for each in study("malone").comparisons if "of alpha" in each.figure]
    assert [(each.published, each.verdict) for each in rows] == [(x, "matches") for x in (3.22, 1.57, 2.07, 0.547)]
    # From a regression in NumPy alone. The beta that he simulates gives 3.309, 1.620, 2.123 and 0.567.
    assert [each.ours for each in rows] == pytest.approx([3.2241, 1.5790, 2.0671, 0.5478], abs=0.0001)


@pytest.mark.slow
def test_no_study_is_blamed_for_what_may_be_our_copy_or_reading():
    rows = [each for name in NAMES for each in study(name).comparisons]
    assert not [each for each in rows if "wrong" in f"{each.verdict} {each.why}"]
    unsettled = [each.published for each in rows if each.verdict is Verdict.UNSETTLED]
    assert unsettled == [29_248, "20,84 in our copy", 12_219, 738_799]


def test_published_figures_are_printed_ones_and_none_that_we_worked_out():
    published = {name: [each.published for each in study(name).comparisons] for name in NAMES}
    assert published["carlson"] == [1, 0.70, 0.62, "1.91, 7.55e-7", 0.61]
    assert published["coram"] == ["173 to 179", 1.264]
    assert published["begich"][-2:] == [4_084, 27_924]


def test_carlsons_policy_simulation_peaks_where_his_curve_does():
    """The surplus S (exp(a - b S^2) - 1) peaks where exp(a - b S^2) (1 - 2 b S^2) = 1: at 719,253."""
    goals, still = np.arange(600_000, 850_000, 1000), AgeModel({5: (0.7, 0.0), 6: (0.62, 0.0)}, rest=4)
    yields = evaluate_policy(
        carlson.CURVE, "fixed-escapement", goal=goals, ages=still, log_sd=0, low_escapement=0, replicates=2
    )
    assert goals[yields["mean_yield"].argmax()] == 719_000


def test_malones_closure_rule_hides_the_harvest_rate():
    """Against an independent run of 200,000 replicates. Allowed: three standard errors of our 4,000."""
    variants = study("malone").tables["variants"].set_index(["variant", "harvest"])
    fish, low = variants["mean_escapement"], variants["years_under_13500"]
    assert fish["as published"].tolist() == pytest.approx([18_150, 17_967], abs=60)
    assert fish["no closure rule"].tolist() == pytest.approx([9_530, 13_693], abs=110)
    assert low["age structure", "normal"] == pytest.approx(0.9, abs=0.1)
    assert low["varying beta", "normal"] > low["as published", "normal"] + 1


def test_the_ensemble_beats_the_memo_and_last_years_run():
    mape = study("begich").tables["skill"].set_index("method")["mape"]
    assert mape[["best-mape", "last-year"]].tolist() == pytest.approx([0.34, 0.26], abs=0.005)
    assert mape["ensemble"] < mape["last-year"]


def test_corams_honest_form_sees_no_later_year():
    spawners = pd.Series([100.0, 100, 100, 200, 400, 50], index=range(2000, 2006))
    table = predict_returns(spawners, age_shares={2: 1.0}, eggs_per_female=3000, egg_to_smolt=0.05)
    # Returns per spawner are 1, 2, 4 and 0.25.
    assert table["from_earlier_years"].loc[2003:2006].tolist() == pytest.approx([100, 150, 200 * 7 / 3, 400 * 7.25 / 4])
    assert table["predicted"][2003] == pytest.approx(100 * 7.25 / 4)


def test_reproduce_writes_a_report_and_fails_when_a_method_is_broken(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    done = CliRunner().invoke(commands, ["reproduce", "coram"])
    assert done.exit_code == 0 and "173 to 179" in done.stdout
    assert (tmp_path / "results" / "reproduce-1" / "report.html").exists()
    monkeypatch.setitem(forecast_models.MODELS, "median", forecast_models.MODELS["mean"])
    done = CliRunner().invoke(commands, ["reproduce", "begich", "--json"])
    assert done.exit_code == 1 and json.loads(done.stdout)["failed"]
    assert CliRunner().invoke(commands, ["reproduce", "malon"]).exit_code == 2
