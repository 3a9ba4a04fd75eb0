import json

import pytest

from salmon_abm import InputError, check, compare, ladder, simulate

REPLAY = ["run", "kenai-chinook", "--replay", "--years", 3, "--replicates", 1, "--model", "aggregate", "--json"]


@pytest.mark.parametrize(
    "edit",
    [
        "recruitment.alpha=9",
        'changes.x={parameter="ocean.early_survival", factor=0.5}',
        'changes.x={parameter="ocean.early_survival", factor=0.5, from_year=2030}',
        "management.harvest_rate=0.1",
        "noise.log_sd=0.9",
        "fisheries.sport.close_below=2",
        "simulation.start_year=2000",
    ],
)
def test_a_replay_refuses_what_it_would_ignore(command, edit):
    done = command(*REPLAY, "--set", edit)
    assert done.exit_code == 2 and "Leave out --replay" in " ".join(done.stderr.split())


def test_a_replay_takes_what_it_uses_and_does_not_know_the_days_closed(command):
    done = command(*REPLAY, "--set", "goal.lower=1000", "--set", "fisheries.setnet.mesh=7", "--set", "changes=none")
    assert json.loads(done.stdout)["models"]["aggregate"]["days_closed"] is None


def test_counts_for_a_later_simulated_year_load_but_are_refused_by_a_simulation(river):
    scenario = river(edits={"history.seasons.2023": {"first_day": "07-01", "counts": [5, 9]}}, scale=0.02)
    for run in (simulate, ladder, lambda each: compare(each, each)):
        with pytest.raises(InputError, match=r"seasons\.2023: only the first simulated year, 2022"):
            run(scenario)


def test_an_earlier_start_says_that_the_later_counts_are_not_used(river):
    notes = simulate(river(start_year=2019, years=5, replicates=1), model="aggregate").summary["notes"]
    assert any("set simulation.start_year to 2022" in note for note in notes)


def test_a_year_counted_from_the_start_is_refused(river):
    with pytest.raises(InputError, match="must be a calendar year, such as 2027"):
        simulate(river(edits={"changes.x": {"parameter": "ocean.early_survival", "factor": 0.5, "from_year": 5}}))


def test_capacity_refuses_an_option_of_the_method_that_was_not_asked_for(command):
    assert command("capacity", "--area", 24, "--euphotic-depth", 8, "--harvest-rate", 0.5).exit_code == 2


def test_a_stock_of_one_sex_is_refused(river):
    with pytest.raises(InputError, match="female_shares: leave only one sex"):
        check(river(edits={"ages.female_shares": dict.fromkeys("12345", 0)}))
