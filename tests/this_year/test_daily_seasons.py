"""Daily files become seasons, and past seasons test the projection."""

import warnings

import numpy as np
import pandas as pd
import pytest

from salmon_abm import InputError, load_scenario
from salmon_abm.errors import InputWarning
from salmon_abm.experiments.validate.patterns.in_season import in_season_pattern, rival
from salmon_abm.rivers.seasons import draft_seasons
from salmon_abm.rivers.species import Sourced
from salmon_abm.scenario import edited
from salmon_abm.tables.building.daily_catch import read_with_catch

USUAL = {"timing": {"median_date": Sourced("07-15", "assumed"), "within_year_sd": Sourced(12, "assumed")}}
BELL = (1000 * np.exp(-(np.arange(-25, 26) ** 2) / 128)).round()


def season(year, days=None, first="06-20"):
    return pd.DataFrame({"date": pd.date_range(f"{year}-{first}", periods=51), "count": BELL, "catch": 2 * BELL})[:days]


def drafted(*seasons):
    with warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always", InputWarning)
        draft = draft_seasons(pd.concat(seasons, ignore_index=True), 2022, USUAL)
    return draft, " ".join(str(each.message) for each in said)


def test_the_part_season_is_written_with_its_gap_filled_and_is_kept_out_of_the_timing():
    part = season(2022, 20)
    part.loc[12, "count"] = np.nan
    draft, said = drafted(season(2021), part)
    assert draft.timing["median_date"] == Sourced("07-15", "fitted: 1 season of daily counts")
    assert draft.seasons[2021] == {"first_day": "06-20", "counts": list(BELL), "catch": list(2 * BELL)}
    assert draft.seasons[2022]["counts"] == pytest.approx(BELL[:20], rel=0.02) and "no count on 1 of its days" in said
    assert [len(draft.tables("river", line)) for line in (None, "odd", "even")] == [2, 1, 1]


def test_days_with_no_row_get_the_catch_of_the_days_beside_them_and_are_marked():
    draft, said = drafted(season(2021), season(2022, 22).drop(range(13, 17)))
    assert draft.seasons[2022]["counts"] == pytest.approx(BELL[:22], rel=0.03)
    assert draft.seasons[2022]["catch"] == pytest.approx(2 * BELL[:22], rel=0.03)
    assert "neither count nor catch on 4" in said and "4 of the days filled" in draft.tables("river")[1]


def test_alone_it_is_written_with_a_warning_and_a_date_that_suits_it():
    draft, said = drafted(season(2022, 20, first="09-01").drop(columns="catch"))
    assert draft.seasons == {2022: {"first_day": "09-01", "counts": list(BELL[:20])}}
    assert draft.timing["median_date"].value == "09-25" and "timing is assumed" in said and "no catch" in said


def test_a_forms_empty_rows_are_days_to_come_and_no_fish_is_no_season():
    padded = season(2022)
    padded.loc[20:, ["count", "catch"]] = 0
    assert len(drafted(padded)[0].seasons[2022]["counts"]) == 20
    draft, said = drafted(season(2022).assign(count=0, catch=0))
    assert not draft.seasons and "no fish yet" in said


def test_a_part_season_that_does_not_follow_the_table_is_named():
    with pytest.raises(InputError, match="must end in 2023, and it ends in 2021"):
        drafted(season(2024, 20))


def test_the_catch_is_read_from_the_files_that_have_it(tmp_path):
    season(2021).drop(columns="catch").to_csv(old := tmp_path / "old.csv", index=False)
    season(2022, 12).rename(columns={"catch": "Harvest"}).to_csv(new := tmp_path / "new.csv", index=False)
    days, reading = read_with_catch([old, new], {})
    assert reading.columns["catch"] == "Harvest" and days["catch"].dropna().tolist() == list(2 * BELL[:12])


@pytest.mark.slow
def test_new_writes_a_season_that_run_goes_on_from(command):
    random, years = np.random.default_rng(1), np.arange(1995, 2022)
    spawners = random.uniform(8000, 40_000, len(years)).round()
    recruits = (spawners * np.exp(1.6 - spawners / 40_000 + random.normal(0, 0.3, len(years)))).round()
    table = pd.DataFrame(
        {"brood_year": years, "spawners": spawners, "recruits": np.where(years < 2016, recruits, None)}
    )
    table.to_csv("broods.csv", index=False)
    pd.concat([season(2020), season(2021), season(2022, 26)]).to_csv("daily.csv", index=False)
    command("new", "broods.csv", "--species", "sockeye", "--daily", "daily.csv", "--out", "river.toml")
    assert list(load_scenario("river.toml").stocks["broods"].history.seasons) == ["2020", "2021", "2022"]
    shown = command("run", "river.toml", "--model", "aggregate", "--years", 1).stdout
    assert f"Up to 15 July, {BELL[:26].sum():,.0f} fish were counted and {2 * BELL[:26].sum():,.0f} caught" in shown


def test_the_rival_weighs_its_two_parts_by_their_precision():
    # The runs vary twice as much as the shares, so the count has four fifths of the weight.
    runs, shares = pd.Series([50, 9.8, 10.2, 9.8, 10.2, 10]), np.exp(pd.Series([-0.9, -1.1, -0.9, -1.1, -1]))
    assert np.log(rival(np.exp(10), shares, runs)) == pytest.approx(0.8 * 11 + 0.2 * 10)


@pytest.mark.slow
def test_a_past_season_is_projected_from_nothing_that_came_after_its_cut(river):
    def projections(scenario):
        table = in_season_pattern(scenario, {"kenai": (scenario, 2000)}).table
        return table.set_index(["year", "cut"])[["date", "expected", "low_80", "median", "high_80", "rival"]]

    kenai = river(edits={"history.seasons.2020": None})
    history, counts = kenai.stocks["kenai"].history, kenai.stocks["kenai"].history.seasons["2019"].counts
    plain = edited(kenai, {"history.seasons.2019.catch": [0] * len(counts)})
    edits = {"history.seasons.2019.counts": counts[:30] + [3 * fish for fish in counts[30:]]}
    edits |= {f"history.returns.{age}": [*fish[:-3], 1e5, 1e5, 1e5] for age, fish in history.returns.items()}
    before, after = projections(plain), projections(edited(plain, edits))
    assert before[:11].index[-1] == (2019, "half") and before[:11].equals(after[:11])
    assert (before[11:]["median"] != after[11:]["median"]).all()
