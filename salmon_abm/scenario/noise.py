"""How a stock's survival varies among broods: `[stocks.NAME.noise]`, and the table under it."""

from typing import Literal

from salmon_abm.scenario.fields import Correlation, NotNegative, Positive, Share, Table, parameter


class FreshwaterNoise(Table):
    """The same for survival from egg to smolt. With this table, past broods start from their `history.smolts`."""

    log_sd: float = parameter(..., "log scale", "SD of the true smolts about their curve.", ge=0, le=3, reach="both")
    autocorrelation: Correlation = parameter(0.0, "correlation", "Between one brood and the next.", reach="both")
    drift_log_sd: float = parameter(
        0.0,
        "log scale a year",
        "SD of each lasting step. The steps start after the last brood that has smolts or returns in `history`.",
        ge=0,
        le=1,
        reach="both",
    )
    trend: float = parameter(
        0.0, "log scale a year", "A steady change from that brood on.", ge=-1, le=1, reach="both", additive=True
    )
    count_log_sd: float = parameter(
        0.0,
        "log scale",
        "Error of the counts in `history.smolts`. The larger it is, the less a brood follows its count.",
        ge=0,
        le=10,
    )
    draws: list[Positive] = parameter(
        [],
        "factor",
        "Freshwater survival in each `posterior` draw, over their median. The rest of that draw's alpha is at sea.",
    )


class Noise(Table):
    """Good and bad broods, and the slow drift of productivity. Both multiply early marine survival."""

    distribution: Literal["lognormal", "normal"] = parameter("lognormal", "choice", "How alpha varies among broods.")
    log_sd: float = parameter(0.0, "log scale", "Lognormal: SD of recruitment residuals.", ge=0, le=3, reach="both")
    alpha_sd: NotNegative = parameter(0.0, "recruits per spawner", "Normal: SD of alpha.", reach="both")
    alpha_min: NotNegative = parameter(0.0, "recruits per spawner", "Normal: alpha is drawn above this.")
    autocorrelation: Correlation = parameter(0.0, "correlation", "Between one brood and the next.", reach="both")
    drift_log_sd: float = parameter(
        0.0,
        "log scale a year",
        "SD of each lasting step in alpha. The steps start after the last brood that has returns in `history`.",
        ge=0,
        le=1,
        reach="both",
    )
    trend: float = parameter(
        0.0,
        "log scale a year",
        "A steady change in alpha from that brood on. -0.03 is a fall of 3% a year.",
        ge=-1,
        le=1,
        reach="both",
        additive=True,
    )
    drift_persistence: float = parameter(
        0.98, "share a year", "How much of the drift carries on. Under 1, it stays within bounds.", ge=0, le=1
    )
    shared: Share = parameter(
        0.0, "share of variance", "Noise common to all stocks. Two stocks with 0.24 correlate at 0.24.", reach="both"
    )
    beta_log_sd: float = parameter(0.0, "log scale", "SD of beta among broods.", ge=0, le=3, reach="both")
    freshwater: FreshwaterNoise | None = None
