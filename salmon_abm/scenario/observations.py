"""What was seen of a stock: `[stocks.NAME.history]`, and the tables under it."""

from typing import Annotated

from pydantic import Field

from salmon_abm.scenario.fields import Table, parameter

# nan marks a year that was not observed.
Observed = Annotated[float, Field(allow_inf_nan=True)]
ByAge = dict[str, list[Observed]]


class Sample(Table):
    """Aged fish of all sizes, a value a year, with `nan` where there is none. A year's shares sum to 1."""

    first_year: int = parameter(..., "year", "Year of each list's first value.")
    fish: list[Observed] = parameter([], "fish", "Fish aged. A year with under 50 is not used.")
    female: ByAge = parameter({}, "share, by total age", "Females of each age, among all the year's fish.")
    male: ByAge = parameter({}, "share, by total age", "The same, of males.")
    unsexed: ByAge = parameter({}, "share, by total age", "In place of those two, if the fish were not sexed.")
    female_length: ByAge = parameter({}, "mm, by total age", "Mean length of females.")
    male_length: ByAge = parameter({}, "mm, by total age", "Mean length of males.")


class FisheryHistory(Table):
    """What one of the scenario's fisheries did, a value a year."""

    first_year: int | None = parameter(None, "year", "Year of each list's first value. Default: the history's.")
    harvest: list[Observed] = parameter([], "fish", "Counted harvest. Default: its share of the whole.", scales=1)
    mesh: list[Observed] = parameter([], "inches, stretched", "Gillnet mesh. Default: the fishery's own.")
    sample: Sample | None = None


class Season(Table):
    """One year's daily counts and real orders, named for its year. The first simulated year's may be in progress."""

    first_day: str | None = parameter(None, "MM-DD", "Day of the first count.")
    counts: list[Observed] = parameter([], "fish", "Each day's escapement, for the whole season or so far.", scales=1)
    catch: list[Observed] = parameter([], "fish", "The river's catch on the same days. Default: none.", scales=1)
    forecast: float | None = parameter(
        None,
        "fish",
        "The preseason forecast of the run, with the error `management.forecast_log_sd`. It replaces the scenario's "
        "own expectation, and needs no counts.",
        gt=0,
        scales=1,
    )
    goal: float | None = parameter(None, "fish", "The lower goal of that year. Default: today's.", ge=0, scales=1)
    restricted: dict[str, str] = parameter({}, "MM-DD, by fishery", "When it was first restricted.")
    release_only: dict[str, str] = parameter({}, "MM-DD, by fishery", "When it first went to release only.")
    closed: dict[str, str] = parameter({}, "MM-DD, by fishery", "When it was first closed.")


class History(Table):
    """The observed stock, a value a year, with `nan` where there is none. It seeds the broods still at sea."""

    first_year: int = parameter(..., "year", "Year of each list's first value.")
    escapement: list[Observed] = parameter(..., "fish", "Counted escapement.", scales=1, min_length=1)
    hatchery_spawners: list[Observed] = parameter(
        [],
        "fish",
        "The hatchery-origin fish among `escapement`, which is pHOS times it. `validate` is scored against them.",
        scales=1,
    )
    run: list[Observed] = parameter([], "fish", "Counted run.", scales=1)
    returns: dict[str, list[Observed]] = parameter({}, "fish, by total age", "Counted run by run year.", scales=1)
    recruits: list[Observed] = parameter([], "fish", "Recruits of finished broods, by brood year.", scales=1)
    smolts: list[Observed] = parameter(
        [], "fish", "Smolts by brood year, or an index of them, for `explain`.", scales=1
    )
    observation_log_sd: float = parameter(
        0.1, "log scale", "Error of each year's run and escapement, for `explain`.", ge=0.01, le=1
    )
    baseline_broods: list[int] | None = parameter(
        None, "first and last year", "Broods before the change that `explain` studies.", min_length=2, max_length=2
    )
    rate_years: list[int] | None = parameter(
        None,
        "first and last year",
        "The years whose harvests set the fisheries' rates. `validate` tests the fisheries on the others.",
        min_length=2,
        max_length=2,
    )
    sample: Sample | None = None
    fisheries: dict[str, FisheryHistory] = {}
    seasons: dict[str, Season] = {}
