"""A yearly series, and what it acts on."""

from statistics import fmean
from typing import Any, Literal, Self

from salmon_abm.scenario.fields import Table, parameter
from salmon_abm.scenario.observations import Observed

# The keys that only a covariate with a `stock` has use for.
OF_BROODS = ("stage", "lag", "draws", "level", "trend", "spawners_of", "fitted_range")


class Covariate(Table):
    """A yearly series that acts on a stock's broods, drives a parameter after calibration, or is read by a mechanism.

    In place of `values`, give `file` (a table with a year column, beside the scenario) and `column`.
    """

    parameter_: str | None = parameter(
        None,
        "key",
        "The parameter, as `--set` takes it. With neither this nor `stock`, only mechanisms use the series.",
        alias="parameter",
    )
    effect: float | None = parameter(
        None,
        "change per unit",
        "The parameter moves by effect x (value - reference), on the scale of `link`. With `stock`, ln survival does.",
    )
    link: Literal["log", "logit", "linear", "direct"] | None = parameter(
        None,
        "choice",
        "`direct` sets the parameter to the value itself. Default: `linear` for a date, a temperature, an abundance "
        "or a parameter that is 0, and otherwise `log`.",
    )
    values: dict[str, float] = parameter(
        ..., "its own, by year", "Without `stock`, needed for every simulated year.", min_length=1
    )
    reference: float | None = parameter(
        None, "its own", "The value that changes nothing. Default: the mean of the years before the start."
    )
    past_only: bool = parameter(
        False, "true or false", "A record of past years for `explain`'s hypotheses. It need not cover simulated years."
    )
    stock: str | None = parameter(
        None,
        "stock name",
        "In place of `parameter`: the stock on whose broods it acts. Years with no value are drawn for each "
        "replicate, with the SD and autocorrelation of the years before the start.",
    )
    stage: Literal["marine", "freshwater"] = parameter(
        "marine", "choice", "With `stock`: it acts on early marine survival, or on survival from egg to smolt."
    )
    lag: int = parameter(0, "years", "With `stock`: the value of year brood + lag acts on that brood.", ge=-20, le=20)
    draws: list[Observed] = parameter(
        [],
        "change per unit",
        "With `stock`: the effect that goes with each of its `posterior` draws. With `parameter`: as for a change. "
        "They are shifted to have `effect` as their median.",
    )
    level: float | None = parameter(
        None,
        "its own",
        "With `stock`: years with no value vary about this. Default: `reference`, or with a `trend`, the mean of the "
        "last ten values.",
    )
    trend: float | None = parameter(
        None, "its own, a year", "With `stock`: the level moves by this in each year after the last value."
    )
    spawners_of: str | None = parameter(
        None,
        "stock name",
        "With `stock`: the series is this stock's spawners. If the scenario has that stock, its history and its "
        "simulated spawners replace `values`.",
    )
    fitted_range: list[float] | None = parameter(
        None,
        "its own",
        "With `stock`: the range of values that the effect was fitted to. Reports say when the future leaves it.",
        min_length=2,
        max_length=2,
    )

    def value_in(self, year: int) -> float:
        value = self.values.get(str(year))
        return self.neutral if value is None else value

    @property
    def neutral(self) -> float:
        """A series that drives nothing may lack a reference."""
        return fmean(self.values.values()) if self.reference is None else self.reference

    def driving(self, target: str, effect: float) -> Self:
        """This series, as a hypothesis has it act. It keeps its link only for the parameter that it names itself."""
        link = self.link if self.parameter_ == target and self.link != "direct" else None
        changed = {"parameter_": target, "effect": effect, "link": link, "past_only": False}
        return self.as_series().model_copy(update=changed)

    def as_series(self) -> Self:
        """One that mechanisms can read, but that acts on nothing."""
        keys = ("parameter_", "effect", "link", "stock", *OF_BROODS)
        idle: dict[str, Any] = {key: type(self).model_fields[key].default for key in keys}
        return self.model_copy(update=idle | {"past_only": self.past_only or self.stock is not None})
