"""The parameters of the manager: the table `[management]`, and those inside it."""

from typing import Literal

from salmon_abm.scenario.fields import NotNegative, Share, Table, parameter
from salmon_abm.scenario.stock import Goal


class ImplementationError(Table):
    """Escapement = target x (d (target / run)^g exp(log_sd x deviate) + k), after Carlson et al. 1999."""

    log_sd: float = parameter(..., "log scale", "SD among years.", ge=0, le=3, reach="both")
    d: NotNegative = parameter(0.0243, "factor", "Size of the overshoot.", reach="both")
    g: float = parameter(-1.45, "exponent", "How it grows as the run outgrows the target.", ge=-5, le=5, reach="both")
    k: NotNegative = parameter(0.97, "factor", "Constant part.", reach="both")
    max_share: Share = parameter(0.89, "share of run", "The most that ever escapes.", reach="both")


class Response(Table):
    """`run-dependent`: escapement = run x (1 - the year's drawn rate) x (run / typical_run)^(slope - 1)."""

    slope: float = parameter(
        ...,
        "exponent",
        "Of ln escapement on ln run. 1 is a fixed rate, and 0 a fixed escapement.",
        ge=0,
        le=2,
        reach="both",
    )
    typical_run: float = parameter(
        ..., "counted fish", "The run of all stocks that is fished at `harvest_rate`.", gt=0, reach="both", scales=1
    )
    typical_even_run: float | None = parameter(
        None, "counted fish", "Replaces it in even years, for two lines of pink salmon.", gt=0, reach="both", scales=1
    )


class Review(Table):
    """Every few years each stock's goal is [refitted](fisheries.md#goal-reviews) to what an agency would have seen."""

    method: Literal["ricker", "time-varying", "eggs", "egg-mass"] = parameter(
        "ricker", "choice", "The curve that is fitted. `egg-mass` needs an `egg_size` table."
    )
    every: int = parameter(6, "years", "Time to the first review, and between reviews.", ge=1)
    broods: int = parameter(100, "count", "The fit takes at most this many of the latest broods.", ge=10, le=300)
    goal_factor: float = parameter(
        1.0,
        "times S_MSY",
        "The lower goal wanted. The upper goal, target, floor and ceiling move with it.",
        gt=0,
        le=10,
    )
    max_change: NotNegative = parameter(
        0.25, "share of the goal", "The most that one review moves it, up or down. 0.25 is 25%.", le=4
    )
    lowest: float = parameter(0.5, "times the scenario's goal", "It never goes under this.", gt=0, le=1)
    highest: float = parameter(2.0, "times the scenario's goal", "It never goes over this.", ge=1)
    escapement_log_sd: float = parameter(0.15, "log scale", "Error of each year's escapement on record.", ge=0, le=2)
    harvest_log_sd: float = parameter(0.1, "log scale", "Error of each year's harvest on record.", ge=0, le=2)
    sample: int = parameter(
        500, "fish a year", "Aged, sexed and measured in the escapement, and as many in the harvest.", ge=10, le=10**9
    )

    @property
    def on_eggs(self) -> bool:
        return self.method in ("eggs", "egg-mass")


# Under these rules nobody projects the run or defends a goal.
UNMANAGED_RULES = frozenset({"fixed-rate", "run-dependent"})


class Management(Table):
    """The harvest rule, the season, and what the manager knows."""

    rule: Literal["steps", "closure", "fixed-escapement", "fixed-rate", "run-dependent", "floor", "floor-ceiling"] = (
        parameter(
            "steps",
            "choice",
            "How the manager acts on the projection. `run-dependent` follows the true run instead.",
            reach="both",
        )
    )
    harvest_rate: float = parameter(
        0.0,
        "share of counted run",
        "Mean harvest rate when never restricted, which the fisheries' shares divide. `run-dependent`: at the typical "
        "run.",
        ge=0,
        le=0.99,
        reach="both",
    )
    harvest_rate_sd: float = parameter(0.0, "share of run", "Its SD among years.", ge=0, le=0.5, reach="both")
    harvest_rate_distribution: Literal["normal", "beta"] = parameter(
        "normal", "choice", "How the rate varies among years. `beta` keeps the SD of a rate near 0 or 1."
    )
    min_harvest_rate: Share = parameter(
        0.0, "share of run", "The year's rate is drawn above this, which raises its mean.", reach="both"
    )
    max_harvest_rate: float = parameter(
        0.99, "share of run", "The most that the fisheries can take on any day.", ge=0, le=0.999, reach="both"
    )
    target: NotNegative | None = parameter(
        None,
        "fish",
        "`fixed-escapement` aims at this, and `closure` acts under it. Default: the middle of the goal.",
        reach="both",
        scales=1,
    )
    closure_rate: Share = parameter(0.0, "share of run", "`closure`: the rate under the target.", reach="both")
    floor: NotNegative | None = parameter(
        None, "fish", "`floor` rules take only fish above this. Default: the lower goal.", reach="both", scales=1
    )
    ceiling: NotNegative | None = parameter(
        None, "fish", "`floor-ceiling` takes all above this. Default: the upper goal.", reach="both", scales=1
    )
    as_printed: bool = parameter(
        False, "true or false", "`floor` rules take rate x run - floor, as Carlson et al. print it, not as they say."
    )
    first_day: str | None = parameter(None, "MM-DD", "First day of arrivals. Default: 2.5 SD before the first run.")
    last_day: str | None = parameter(None, "MM-DD", "Last day of arrivals. Default: 2.5 SD after the last run.")
    decision_days: int = parameter(3, "days", "Time between the manager's decisions.", ge=1, reach="both")
    reopen_margin: NotNegative = parameter(
        0.03, "times the lower goal", "`steps`: how far a projection must clear a step to lift it.", reach="both"
    )
    wait_for: float = parameter(
        0.0,
        "share of the usual run",
        "`steps`: until this much has come, a poor projection only restricts a fishery.",
        ge=0,
        le=0.9,
        reach="both",
    )
    steps_assume: Literal["normal-fishing", "milder-step"] = parameter(
        "normal-fishing",
        "choice",
        "`steps`: the fishing under which escapement is projected. With `milder-step`, a step is taken only if the "
        "one before it would not do.",
        reach="both",
    )
    forecast_log_sd: float = parameter(0.27, "log scale", "Preseason forecast error.", ge=0, le=3, reach="both")
    count_log_sd: float = parameter(0.2, "log scale", "Error of each day's count.", ge=0, le=3, reach="both")
    count_bias_log_sd: float = parameter(
        0.1, "log scale", "Error shared by all of a season's counts.", ge=0, le=3, reach="both"
    )
    count_all_sizes: bool = parameter(
        False,
        "true or false",
        "The manager sees every fish, and scales the count down by the baseline's share over `count_threshold`.",
        reach="individuals",
    )
    split_log_sd: float = parameter(
        0.3, "log scale", "Error in each stock's weight when a mixed count is split by date.", ge=0, le=3, reach="both"
    )
    min_stock_share: Share = parameter(
        0.25, "share of the day's fish", "A scarcer stock does not hold the fisheries back.", reach="both"
    )
    goal: Goal | None = None
    implementation_error: ImplementationError | None = None
    response: Response | None = None
    review: Review | None = None

    @property
    def sets_rate(self) -> bool:
        """Whether the manager works out a rate from the escapement that the rule wants."""
        return self.rule not in ("steps", "closure", "run-dependent") and (
            self.rule != "fixed-rate" or bool(self.implementation_error)
        )
