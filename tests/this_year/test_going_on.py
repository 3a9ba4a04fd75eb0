"""A first year that is under way: its run is drawn from what is known, and every model goes on from there."""

import json
from math import nan

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm

from salmon_abm import InputError, Mechanism, check, compare, load_scenario, simulate
from salmon_abm.calibration.timeline import timeline_of
from salmon_abm.environment.years import Environment
from salmon_abm.management.in_season import evenly_spread, posterior
from salmon_abm.management.so_far import chance_taking
from salmon_abm.rivers.replay import replayed
from salmon_abm.scenario import edited, to_toml
from salmon_abm.scenario.stock import Timing
from salmon_abm.simulation.today import this_year

NOW = "history.seasons.2022"
COUNTS, CATCH = [200 + 10 * day for day in range(20)], [0, 0, 90, 60] * 5
SEASON = {"first_day": "07-01", "counts": COUNTS, "catch": CATCH}
SMOOTH = Timing(median_date="07-27", between_years_sd=0, within_year_sd=10)
DAYS = range(182, 233)


def bell(run, days):
    shares = norm.pdf(DAYS, 207, 10)
    return run * (shares / shares.sum())[:days]


def projected(timing, days, daily, expected, log_sd):
    to_come = posterior(timing, days, daily, expected, log_sd).to_come(evenly_spread(400))
    return daily.sum() + np.quantile(to_come, [0.1, 0.5, 0.9])


def test_with_no_count_the_run_is_the_forecast_with_its_error():
    wanted = 20_000 * np.exp(0.3 * norm.ppf([0.1, 0.5, 0.9]))
    assert projected(SMOOTH, DAYS, np.zeros(0), 20_000, 0.3) == pytest.approx(wanted, rel=0.005)


@pytest.mark.parametrize("run", [2000, 20_000, 200_000])
def test_with_known_timing_a_clear_count_overrules_the_forecast(run):
    assert projected(SMOOTH, DAYS, bell(run, 30), 20_000, 0.3)[1] == pytest.approx(run, rel=0.05)


def test_a_quiet_first_week_says_next_to_nothing():
    assert projected(SMOOTH, DAYS, np.zeros(4), 1e6, 0.5)[1] == pytest.approx(1e6, rel=0.15)


@pytest.mark.slow
@pytest.mark.parametrize("today", [14, 26, 36])
def test_the_band_holds_simulated_runs_and_beats_both_its_parts(river, today):
    timeline, count = timeline_of(river()), 300
    shares = Environment(timeline, 5, range(count)).season(2022).arrivals[:, 0]
    runs, timing = 20_000 * np.random.default_rng(5).lognormal(0, 0.3, count), timeline.scenario.stocks["kenai"].timing
    daily = runs[:, None] * shares[:, :today]
    low, median, high = np.array([projected(timing, timeline.days, each, 20_000, 0.3) for each in daily]).T
    # Simulated runs have no error of shape, so the band may be a little wide. The standard error is 0.023.
    assert 0.75 < np.mean((low < runs) & (runs < high)) < 0.92
    expanded = daily.sum(axis=1) / shares[:, :today].sum(axis=1).mean()
    assert np.log(median / runs).std() < min(np.log(expanded / runs).std(), 0.3)
    assert abs(np.log(median / runs).mean()) < 0.03


@pytest.fixture(scope="module")
def begun(river):
    return river(edits={NOW: SEASON}, years=2, replicates=2)


def test_every_model_holds_the_fish_so_far_and_meets_the_same_run(begun):
    results = simulate(edited(begun, {"fisheries.*.open": [["07-01", "07-10"]]}), model="all", jobs=1)
    days, first = results.days[:20], results.annual[results.annual["year"] == 2022]
    assert (days["escapement"].tolist(), days["harvest"].tolist()) == (COUNTS, CATCH)
    assert set(first["harvest"]) == {sum(CATCH)}
    assert first.groupby("replicate")["run"].nunique().tolist() == [1, 1] and first["run"].nunique() == 2


@pytest.mark.slow
def test_a_seed_gives_the_same_fish_however_they_are_held_or_shared_out(begun):
    one, other = simulate(begun, jobs=1), simulate(begun, jobs=2, females="agents", replicates=3)
    assert one.annual.equals(other.annual[other.annual["replicate"] < 2].reset_index(drop=True))


@pytest.mark.slow
def test_a_mechanism_moves_only_the_fish_still_to_come_and_real_orders_stand(begun):
    class Early(Mechanism):
        def arrival_delay(self, fish):
            return -5.0

    ordered = edited(begun, {f"{NOW}.closed": {"setnet": "07-02"}})
    results = simulate(ordered, model="all", mechanisms=[Early()], years=1, jobs=1)
    assert results.days["escapement"][:20].tolist() == COUNTS and results.days["run"][20] > 3 * results.days["run"][22]
    setnet = results.fisheries[results.fisheries["fishery"] == "setnet"]
    assert (setnet["days_closed"] >= 19).all()
    assert results.annual.groupby("replicate")["run"].agg(np.ptp).max() <= 1


@pytest.mark.slow
def test_the_next_runs_are_those_of_the_plain_replicates_that_had_such_a_first_run(river):
    def runs(edits, replicates):
        annual = simulate(river(edits=edits, uncertain=True, years=3, replicates=replicates), model="aggregate").annual
        return np.log(annual.pivot(index="replicate", columns="year", values="run"))

    plain = runs({}, 8000)
    poor = plain[2022].quantile(0.08)
    kept = plain[(plain[2022] - poor).abs() < 0.05]
    given = runs({NOW: {"forecast": np.exp(poor)}, "management.forecast_log_sd": 0.02}, 1000)
    for year in (2023, 2024):
        error = kept[year].std() * np.sqrt(1 / len(kept) + 1 / len(given))
        assert abs(given[year].mean() - kept[year].mean()) < 3 * error < abs(plain[year].mean() - kept[year].mean())
        assert given[year].std() == pytest.approx(kept[year].std(), rel=0.15)


@pytest.mark.slow
def test_todays_answer_is_the_closed_form_before_the_season_at_any_scale(river):
    edits = {NOW: {"forecast": 20_000}, "management": {"harvest_rate": 0.3, "harvest_rate_sd": 0}}
    edits |= {"fisheries.setnet": {"share": 1, "restricted_effort": 0.5}, "fisheries.sport.share": 0}
    scenario = river(edits=edits, scale=0.01)
    options = this_year(scenario)["stocks"]["kenai"]["options"]
    for label, rate in {"open": 0.3, "restricted": 0.15, "closed": 0}.items():
        wanted = norm.cdf(np.log(15_000 / (20_000 * (1 - rate))) / scenario.management.forecast_log_sd)
        assert options[label]["chance_below_goal"] == pytest.approx(wanted, abs=0.035)
        assert options[label]["harvest_to_come"]["median"] == pytest.approx(200 * rate, rel=0.03)


@pytest.mark.slow
def test_the_report_opens_on_today_and_agrees_with_the_tables(begun, command, fit_to_print, tmp_path):
    (tmp_path / "now.toml").write_text(to_toml(edited(begun, {f"{NOW}.catch": None})))
    shown = command("run", "now.toml", "--model", "aggregate", "--replicates", 2000, "--years", 1, "--out", "r").stdout
    assert shown.splitlines()[1].startswith("On 20 July 2022, the chance of missing the goal of 15,000")
    assert "No catch so far was given" in shown and (tmp_path / "r/figure-count-so-far.svg").exists()
    summary = json.loads((tmp_path / "r/summary.json").read_text())
    managed = summary["this_year"]["stocks"]["kenai"]["options"]["managed"]
    assert managed["chance_below_goal"] == pytest.approx(summary["models"]["aggregate"]["missed_goal"])
    assert managed["harvest_to_come"]["mean"] == pytest.approx(summary["models"]["aggregate"]["harvest"], abs=2)


@pytest.mark.slow
def test_one_species_may_be_counted_at_its_own_scale_while_the_other_is_drawn():
    season = {"first_day": "07-01", "counts": [12_345] * 20, "catch": [20_001] * 20}
    scenario = load_scenario("kenai-river", overrides={f"stocks.sockeye.{NOW}": season, "contrasts": None})
    results = simulate(scenario, years=1, replicates=1)
    days = results.days[results.days["stock"] == "sockeye"][:20]
    assert (days["escapement"].sum(), days["harvest"].sum()) == (2469, 4000)
    stocks = results.summary["this_year"]["stocks"]
    assert (stocks["sockeye"]["count"], stocks["chinook"]["count"]) == (246_900, None)


@pytest.mark.slow
def test_a_comparison_differs_only_from_tomorrow_and_check_ignores_the_season(begun):
    unfished = edited(begun, {"management.harvest_rate": 0})
    assert set(simulate(unfished, years=1, model="aggregate").annual["harvest"]) == {sum(CATCH)}
    differences = compare(begun, unfished, years=1, replicates=4).differences
    differences = differences[differences["model"] == "aggregate"].set_index("measure")
    assert differences["difference"]["escapement"] == pytest.approx(-differences["difference"]["harvest"], abs=1)
    size = {"years": 10, "scale": 0.2}
    assert check(begun, **size).checks.equals(check(edited(begun, {NOW: None}), **size).checks)


def test_a_replay_and_an_earlier_start_leave_past_seasons_alone(river):
    replay = replayed(river(edits={"history.seasons.1987": SEASON}), years=1)
    assert replay.simulation.start_year == 1987 and this_year(replay) is None
    assert this_year(river(start_year=2018)) is None


@pytest.mark.parametrize(
    ("season", "message"),
    [
        (SEASON | {"counts": [5, nan, 9], "catch": []}, "has a gap on 2 July"),
        (SEASON | {"catch": [1]}, "has 1 days and `counts` has 20"),
        (SEASON | {"catch": [-1] * 20}, "holds -1 on 1 July"),
        ({"counts": [1]}, "first_day: is needed"),
        (SEASON | {"first_day": "07-25"}, "begin on 25 July, when 4.% of the run has usually passed"),
    ],
)
def test_it_says_what_is_wrong(river, season, message):
    with pytest.raises(InputError, match=message):
        simulate(river(edits={NOW: season}))


@settings(max_examples=25)
@given(st.lists(st.floats(0, 50), min_size=1, max_size=30), st.floats(0, 1), st.integers(0, 99))
def test_any_gear_takes_exactly_the_real_catch(weights, share, seed):
    weights, catch = np.array(weights), round(share * len(weights))
    luck = np.random.default_rng(seed).random(len(weights))
    assert (luck < chance_taking(catch, weights, lambda chance: (luck < chance).sum())).sum() == catch
    assert chance_taking(catch, weights, np.sum).sum() == pytest.approx(catch, abs=1e-5)
