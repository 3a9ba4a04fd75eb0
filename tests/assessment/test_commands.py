import json

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm
from typer.testing import CliRunner

from salmon_abm.cli import commands
from salmon_abm.files.shipped import DATA

pytestmark = pytest.mark.usefixtures("fit_to_print")

BEGICH = DATA / "begich-2022-runs.csv"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def call(*words, status=0):
    done = CliRunner().invoke(commands, [str(word) for word in words])
    assert done.exit_code == status, done.output
    return json.loads(done.stdout) if "--json" in words else done.output


def test_fit_gives_the_promised_keys_tables_and_report(tmp_path):
    fit = call("fit", DATA / "malone-runs.csv", "--errors", "time-varying", "--json", "--out", "out")
    squares = fit["least_squares"]
    assert (squares["n"], np.exp(squares["ln_alpha"]), squares["beta"]) == pytest.approx(
        (27, 3.226, 2.952e-5), rel=2e-4
    )
    for name in ("ln_alpha", "beta", "sigma", "s_msy", "u_msy", "s_max", "s_eq", "s_gen"):
        assert fit["posterior"][name]["low"] < fit["posterior"][name]["median"] < fit["posterior"][name]["high"]
    assert pd.read_csv("out/draws.csv")["s_msy"].median() == pytest.approx(fit["posterior"]["s_msy"]["median"])
    page = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert page.count("<img") == 4 and "How the data were read" in page


def test_fit_states_its_target_and_priors():
    said = call("fit", BEGICH)
    assert "Target: median" in said and "Priors:" in said


def test_too_few_broods_name_the_file_and_leave_no_folder(tmp_path):
    said = call("fit", BEGICH, "--years", "1990:1992", "--out", "out", status=2)
    assert "begich-2022-runs.csv" in said and "at least 5" in said
    assert not (tmp_path / "out").exists()


def test_forecast_gives_the_memos_total(monkeypatch):
    monkeypatch.setattr("salmon_abm.experiments.outlook.calculation.beside_scenario", lambda *_: None)  # it is slow
    forecast = call("forecast", BEGICH, "--backtest-from", 2002, "--json", "--out", "out")
    assert (forecast["year"], round(forecast["total"])) == (2022, 16_004)
    assert forecast["low"] < forecast["total"] < forecast["high"]
    assert (forecast["backtest"]["years"], round(forecast["backtest"]["mape"], 2)) == (20, 0.34)
    assert "Age 4 averages under 1%" in call("forecast", BEGICH, "--backtest")


def test_timing_gives_the_promised_keys():
    days = pd.DataFrame({"date": pd.date_range("2021-06-01", periods=6), "count": [1, 4, 5, 7, 2, 1]})
    days.to_csv("weir.csv", index=False)
    (season,) = call("timing", "weir.csv", "--components", 1, "--json", "--out", "out")["seasons"]
    assert (season["year"], season["total"], season["median_date"]) == (2021, 20, "2021-06-03")
    assert "had passed by 3 Jun" in call("timing", "weir.csv")


@pytest.mark.slow
def test_fit_recovers_a_known_curve_from_a_reconstructed_run(tmp_path):
    spawners = np.random.default_rng(1).uniform(5000, 20_000, 12)
    early = np.append([30_000] * 4, spawners * np.exp(1.8 - 5e-5 * spawners))[:12]
    seasons = []
    for index, (run, left) in enumerate(zip(early, spawners, strict=True)):
        first, second = norm.pdf(np.arange(80), 20, 5), norm.pdf(np.arange(80), 58, 5)
        dates = pd.date_range(f"{2000 + index}-06-01", periods=80)
        seasons.append(
            pd.DataFrame({"date": dates, "count": left * first + 9000 * second, "catch": (run - left) * first})
        )
    days = pd.concat(seasons).round({"count": 0, "catch": 0})
    days[["date", "count"]].to_csv("weir.csv", index=False)
    caught = days.assign(district="Bay", catch=2 * days["catch"], date=days["date"] - pd.Timedelta(days=2))
    caught[["date", "district", "catch"]].to_csv("catch.csv", index=False)
    days.iloc[30::80][["date"]].assign(**{"1.2": 50}).to_csv("ages.csv", index=False)
    (tmp_path / "districts.csv").write_text("district,share,lag\nBay,0.5,2\n", encoding="utf-8")
    files = ["--catch", "catch.csv", "--districts", "districts.csv", "--ages", "ages.csv"]
    call("reconstruct", "weir.csv", *files, "--runs", "early,late", "--out", "out")
    squares = call("fit", "out/runs.csv", "--stock", "early", "--json")["least_squares"]
    assert (squares["n"], squares["ln_alpha"], squares["beta"]) == pytest.approx((8, 1.8, 5e-5), rel=0.005)


def test_each_of_reconstructs_files_takes_the_columns_that_its_refusals_offer(tmp_path):
    files = {
        "weir": "Date,Count\n2021-07-01,10\n2021-07-02,30\n",
        "catch": "Date Landed,Stat Area,Sold,Kept\n2021-07-01,Bay,100,20\n",
        "districts": "district,Ours,lag\nBay,0.5,1\n",
        "ages": "date,1.2,Jacks\n2021-07-01,3,1\n",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
    command = ["reconstruct", "weir.csv", "--column", "catch=Sold+Kept", "--column", "district=Stat Area"]
    command += ["--catch", "catch.csv", "--districts", "districts.csv", "--ages", "ages.csv"]
    for offer in ("share=Ours", "catch.date=Date Landed", "1.1=Jacks"):
        assert f'--column "{offer}"' in " ".join(call(*command, status=2).split())
        command += ["--column", offer]
    (run,) = call(*command, "--json")["runs"]
    assert (run["escapement"], run["harvest"], run["age_1.1"]) == (40, 60, 25)


def test_reconstruct_takes_only_the_catch_of_the_weirs_species(tmp_path):
    catch = "date,district,Species,catch\n2021-07-01,Bay,Red,100\n2021-07-01,Bay,Pink,900\n"
    (tmp_path / "catch.csv").write_text(catch, encoding="utf-8")
    (tmp_path / "districts.csv").write_text("district,share,lag\nBay,1,0\n", encoding="utf-8")
    command = ["reconstruct", "weir.csv", "--catch", "catch.csv", "--districts", "districts.csv"]
    (tmp_path / "weir.csv").write_text("Date,Count\n2021-07-01,10\n", encoding="utf-8")
    assert "several species" in call(*command, status=2)
    (tmp_path / "weir.csv").write_text("Date,Sockeye\n2021-07-01,10\n", encoding="utf-8")
    assert call(*command, "--json")["runs"][0]["harvest"] == 100


def test_capacity_says_what_it_assumes():
    assert "assumed" in call("capacity", "--area", 20, "--euphotic-depth", 10, "--zooplankton", 500)
    assert call("capacity", "--area", 20, "--euphotic-depth", 10, "--json")["euphotic_volume"]["adults"] == 500_000
    assert "--euphotic-depth" in call("capacity", "--area", 20, status=2)
