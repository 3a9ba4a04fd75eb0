"""The parameters of one stock: the tables under `[stocks.NAME]`."""

from typing import Literal

from salmon_abm.scenario.breeding import Domestication, Families, Hatchery, Mating, Trait
from salmon_abm.scenario.fields import Correlation, Length, NotNegative, Positive, Share, Table, parameter
from salmon_abm.scenario.freshwater import Freshwater, Lake
from salmon_abm.scenario.hazards import Bycatch, Competition, Predation, Prespawn
from salmon_abm.scenario.noise import Noise
from salmon_abm.scenario.observations import History


class Goal(Table):
    """One escapement goal for all stocks, in place of their own."""

    lower: float = parameter(..., "fish", "A year under this misses the goal.", ge=0, reach="both", scales=1)
    upper: float | None = parameter(None, "fish", "Top of the goal range.", ge=0, reach="both", scales=1)


class StockGoal(Goal):
    """The stock's escapement goal."""

    counts: Literal["escapement", "natural-spawners"] = parameter(
        "escapement",
        "choice",
        "`natural-spawners` counts only the natural-origin fish that spawn in the river. The manager then counts "
        "unmarked fish, and allows for the broodstock.",
    )

    @property
    def is_natural(self) -> bool:
        return self.counts == "natural-spawners"


class Recruitment(Table):
    """The stock-recruit curve. Give `alpha` and `beta`, or else `ocean.early_survival` and `freshwater.crowding`."""

    curve: Literal["ricker", "beverton-holt", "brood-interaction"] = parameter(
        "ricker", "choice", "Form of density dependence. `brood-interaction` needs a `lake` table."
    )
    alpha: float | None = parameter(
        None, "recruits per spawner", "Median productivity at low density.", ge=0, le=1000, reach="both"
    )
    beta: float | None = parameter(
        None,
        "per spawner",
        "Density dependence. For `brood-interaction` it is per spawner squared.",
        gt=0,
        le=1,
        reach="both",
        scales=-1,
    )
    max_recruits: Positive | None = parameter(
        None,
        "fish",
        "Early marine survival falls for a brood that would return more than this. Default: no limit.",
        reach="both",
        scales=1,
    )
    depensation: NotNegative = parameter(
        0.0, "spawners", "d: the eggs of S spawners in the river are multiplied by S / (S + d).", reach="both", scales=1
    )


class Ocean(Table):
    """Survival at sea."""

    early_survival: Share | None = parameter(
        None, "probability", "Median survival to the end of ocean year 1, when `alpha` is not given.", reach="both"
    )
    survival: dict[str, Share] = parameter(
        {}, "probability, by ocean year", "Survival through each ocean year from 2 on.", reach="both", absorbed=True
    )


class Ages(Table):
    """Age at return. European age "1.3" is one freshwater and three ocean years: total age 5."""

    shares: dict[str, Share] = parameter(..., "share, by European age", "A brood's counted fish. They sum to 1.")
    small_shares: dict[str, Share] = parameter(
        {},
        "share, by European age",
        "Younger ages that mostly go uncounted, as shares of the return of all sizes. "
        "Their few counted fish pool with the youngest age in `shares`.",
    )
    female_shares: dict[str, Share] = parameter(
        {}, "share, by ocean year", "Females among the returning fish.", absorbed=True
    )
    solve_sex_ratio: bool = parameter(
        False,
        "true or false",
        "The sexes may differ in their share of smolts or in early survival, so that all `female_shares` can be met. "
        "If false, half the fish at sea start as females, and the oldest age takes those that are left.",
    )
    concentration: Positive = parameter(
        25.0,
        "Dirichlet sample size",
        "How steady broods' age shares are: a share p has variance p (1 - p) / (concentration + 1). "
        "It also weighs partly returned past broods.",
    )
    vary: bool = parameter(
        False, "true or false", "Each brood draws its own shares, and matures earlier or later to meet them."
    )


class Growth(Table):
    """Length, mid-eye to tail fork."""

    mean_length: dict[str, Length] = parameter(
        ...,
        "mm, by ocean year",
        "Mean length of returning fish. A change to it leaves age at return alone.",
        reach="individuals",
        absorbed=True,
    )
    smolt_length: Length = parameter(100.0, "mm", "Length at ocean entry.", absorbed=True)
    cv: float = parameter(
        0.09, "CV", "Variation among fish in growth at sea.", ge=0, le=0.2, reach="individuals", absorbed=True
    )
    female_excess: dict[str, float] = parameter(
        {}, "mm, by ocean year", "Mean length of returning females, less that of males.", absorbed=True
    )
    female_spread: float = parameter(
        1.0,
        "ratio",
        "Females' variation in growth over males'. `cv` is the mean of the two.",
        ge=0.1,
        le=10,
        absorbed=True,
    )
    female_sd: dict[str, Length] = parameter(
        {}, "mm, by ocean year", "SD of returning females' lengths. An age without one follows `cv`.", absorbed=True
    )
    male_sd: dict[str, Length] = parameter({}, "mm, by ocean year", "The same, of males.", absorbed=True)
    rate: float = parameter(
        1.0,
        "factor",
        "Multiplies the year's gain in length. Slower growers mature later.",
        ge=0,
        le=3,
        reach="individuals",
        change_only=True,
    )


class Maturation(Table):
    """The chance of maturing is logistic in length. Calibration solves its midpoints by age and sex."""

    width: Positive = parameter(
        100.0, "mm", "Extra length that multiplies the odds by e.", reach="individuals", absorbed=True
    )
    shift: float = parameter(
        0.0,
        "mm",
        "Moves every midpoint. Negative is earlier maturation.",
        reach="individuals",
        change_only=True,
        additive=True,
    )


class Fecundity(Table):
    """Mean eggs = intercept + coefficient x length ^ exponent."""

    coefficient: NotNegative = parameter(..., "eggs per mm^exponent", "Slope.", reach="individuals", absorbed=True)
    exponent: float = parameter(..., "exponent", "Power of length.", ge=0, le=6, reach="individuals", absorbed=True)
    intercept: float = parameter(0.0, "eggs", "Added at every length.", reach="individuals", absorbed=True)
    log_sd: float = parameter(0.18, "log scale", "SD among females of one length.", ge=0, le=1, reach="individuals")
    mates_per_male: Positive = parameter(
        10.0, "females", "Clutches that one male can fertilise. Scarce males waste eggs.", reach="individuals"
    )


class EggSize(Table):
    """Larger mothers lay larger eggs, which may survive better."""

    grams: Positive = parameter(..., "g", "One egg of a mother of `at_length`.", reach="individuals", absorbed=True)
    at_length: Length = parameter(..., "mm", "The reference mother.")
    exponent: float = parameter(
        ..., "exponent", "Egg size rises as this power of length.", ge=0, le=6, reach="individuals", absorbed=True
    )
    survival_exponent: float = parameter(
        0.0,
        "exponent",
        "Survival to smolt rises as this power of egg size.",
        ge=0,
        le=2,
        reach="individuals",
        switch=True,
    )


class Timing(Table):
    """When the fish reach the river."""

    median_date: str = parameter(..., "MM-DD", "Middle of the run in an average year.", reach="both", additive=True)
    between_years_sd: float = parameter(
        3.0, "days", "SD of that date among years, but no less than `roughness` alone gives.", ge=0, le=30, reach="both"
    )
    within_year_sd: float = parameter(12.0, "days", "SD of arrival among fish.", ge=0.5, le=60, reach="both")
    roughness: float = parameter(
        0.0, "log scale", "SD of a day's arrivals about the bell curve. 0 is a smooth run.", ge=0, le=2, reach="both"
    )
    pulse_correlation: float = parameter(
        0.5, "correlation", "Of those departures, from one day to the next.", ge=0, le=0.95, reach="both"
    )


class Posterior(Table):
    """Draws from a fit, one for each replicate. Each list is rescaled to have the stock's own value as its median."""

    alpha: list[Positive] = parameter(..., "recruits per spawner", "Draws of alpha.", min_length=1)
    beta: list[Positive] = parameter(..., "per spawner", "Draws of beta.", min_length=1)
    log_sd: list[Positive] = parameter([], "log scale", "Draws of the residual SD.")
    autocorrelation: list[Correlation] = parameter(
        [], "correlation", "Draws of the residuals' autocorrelation. They are shifted, on Fisher's z scale."
    )
    drift_log_sd: list[Positive] = parameter([], "log scale a year", "Draws of the SD of the drift's steps.")


class Stock(Table):
    """One stock. Give each a table of its own."""

    species: str | None = parameter(None, "any name", "Stocks of different species are counted and reported apart.")
    scale: float = parameter(1.0, "factor", "This stock's scale, which multiplies `simulation.scale`.", gt=0, le=1000)
    count_threshold: float = parameter(0.0, "mm", "Smaller fish live and spawn, but are not counted.", ge=0, le=2000)
    line: Literal["odd", "even"] | None = parameter(
        None, "choice", "For pink salmon: the years in which this stock returns. Results leave out the others."
    )
    line_fishing: NotNegative = parameter(
        1.0, "factor", "With `line`: multiplies the river's harvest rate and its SD in this line's years."
    )
    quasi_extinction: NotNegative = parameter(
        0.0, "fish", "The risk is that of natural-origin spawners falling under this.", scales=1
    )
    quasi_extinction_years: int | None = parameter(
        None, "years", "They are under it this many years running. Default: their mean over a generation is.", ge=1
    )
    upstream_survival: Share = parameter(
        1.0,
        "probability",
        "The escapement that passes dams and reaches the spawning grounds.",
        reach="both",
        absorbed=True,
    )
    straying: dict[str, Share] = parameter(
        {}, "share, by receiving stock", "Its returning wild fish that go to another stock's river.", reach="both"
    )
    goal: StockGoal
    recruitment: Recruitment = Recruitment()
    freshwater: Freshwater
    lake: Lake | None = None
    ocean: Ocean = Ocean()
    noise: Noise = Noise()
    ages: Ages
    growth: Growth
    maturation: Maturation = Maturation()
    fecundity: Fecundity
    egg_size: EggSize | None = None
    predation: Predation = Predation()
    bycatch: Bycatch = Bycatch()
    competition: Competition = Competition()
    prespawn: Prespawn = Prespawn()
    trait: Trait | None = None
    mating: Mating | None = None
    families: Families = Families()
    domestication: Domestication | None = None
    hatchery: Hatchery | None = None
    timing: Timing
    history: History
    posterior: Posterior | None = None

    @property
    def fathers_matter(self) -> bool:
        """Whether the number of its fish can depend on who fathers them."""
        return bool(self.trait or self.domestication or self.families.lethal_equivalents)

    @property
    def strays_to(self) -> list[str]:
        return list(self.straying | (self.hatchery.straying if self.hatchery else {}))

    @property
    def marked_share(self) -> float:
        """Of a usual run."""
        return self.hatchery.past_share * self.hatchery.mark_rate if self.hatchery else 0.0

    def returns_in(self, year: int) -> bool:
        return self.line is None or self.line == ("odd" if year % 2 else "even")
