"""The columns that hatcheries, strays and domestication add to the tables of every model."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from salmon_abm.scenario import Scenario

SHARES = ("phos", "pnob", "pni", "fitness", "natural_domestication", "hatchery_domestication")


def origin_columns(scenario: Scenario) -> dict[str, list[str]]:
    stocks, annual, broods = scenario.stocks.values(), [], []
    if any(stock.hatchery for stock in stocks):
        annual += ["hatchery_run", "hatchery_escapement", "removed", "phos", "pnob", "pni"]
        broods += ["hatchery_spawners", "broodstock", "hatchery_smolts", "hatchery_recruits", "hatchery_eggs"]
        broods += ["natural_broodstock", "wanted_broodstock"]
    if any(stock.hatchery or stock.domestication for stock in stocks):
        annual += ["fitness"]
    if any(stock.domestication for stock in stocks):
        annual += ["natural_domestication", "hatchery_domestication"]
    if scenario.has_strays:
        annual += ["strays", "strays_out"]
        broods += ["weighted_spawners"] * bool(broods)
    return {"annual": annual, "broods": broods}


def as_table(rows: list[dict[str, Any]], replicates: Sequence[int]) -> pd.DataFrame:
    """The twin's rows, each of which holds every replicate, as a table in whole fish."""
    count = len(replicates)
    columns: dict[str, Any] = {"replicate": np.repeat(np.asarray(replicates), len(rows))}
    for key, first in rows[0].items():
        if isinstance(first, str):
            columns[key] = [row[key] for row in rows] * count
            continue
        values = np.column_stack([np.zeros(count) + row[key] for row in rows]).ravel()
        if key in ("copepods", "goal", "estimated_s_msy", "exploitation_rate", *SHARES):
            columns[key] = values.round(4)
        else:
            columns[key] = values.round() if key.endswith("recruits") else values.round().astype(np.int64)
    return pd.DataFrame(columns)
