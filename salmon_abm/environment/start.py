"""What the observed years say about the broods that are still at sea."""

import math
from collections.abc import Mapping
from statistics import fmean
from typing import NamedTuple

from salmon_abm.biology.hatchery import wanted_broodstock
from salmon_abm.biology.life import Life
from salmon_abm.biology.schedule import target_shares
from salmon_abm.scenario.observations import History
from salmon_abm.scenario.stock import Stock

# Less of a brood than this says too little about the rest.
_INFORMATIVE = 0.05
# A sample of the run can miss ages that make up less of a brood than this.
_MISSABLE = 0.2


class Returned(NamedTuple):
    """A past brood's counted returns, the share of an average brood that their ages make up, and those total ages."""

    fish: float
    share: float
    ages: frozenset[int] = frozenset()

    @property
    def finished(self) -> bool:
        return self.share > 0.999

    @property
    def missed(self) -> bool:
        """Whether no fish were seen, at ages so rare that a sample could have missed them."""
        return not self.fish and self.share < _MISSABLE


def _observed(history: History, series: list[float], year: int) -> float:
    index = year - history.first_year
    return series[index] if 0 <= index < len(series) else math.nan


def is_recorded(history: History, year: int) -> bool:
    return not math.isnan(_observed(history, history.escapement, year))


def past_spawners(stock: Stock, year: int, start_year: int) -> float:
    """The recorded escapement, or in a gap the mean of the last five before the start."""
    history = stock.history
    if not stock.returns_in(year):
        return 0.0
    if is_recorded(history, year):
        return _observed(history, history.escapement, year)
    years = [year for year in range(history.first_year, start_year) if is_recorded(history, year)]
    return fmean([_observed(history, history.escapement, year) for year in years if stock.returns_in(year)][-5:] or [0])


def past_escapement(life: Life, year: int, start_year: int) -> float:
    """Records count the fish that spawned in the river, so a hatchery's broodstock comes on top."""
    spawners = past_spawners(life.stock, year, start_year)
    if not (hatchery := life.stock.hatchery):
        return spawners
    return spawners + min(wanted_broodstock(life), spawners * hatchery.max_share / max(1 - hatchery.max_share, 1e-9))


def shares_by_total_age(stock: Stock) -> dict[int, float]:
    shares: dict[int, float] = {}
    for age, share in target_shares(stock).items():
        shares[sum(age) + 1] = shares.get(sum(age) + 1, 0.0) + share
    return shares


def returned(
    history: History,
    shares: Mapping[int, float],
    brood_year: int,
    start_year: int,
    spared: Mapping[int, float] | None = None,
) -> Returned | None:
    """What came back of a brood before the start, if that says anything of its size.

    `shares` are by total age. So is `spared`, the part that ocean fisheries left: a recruit is counted before them.
    """
    if not is_recorded(history, brood_year):
        return None
    recruits = _observed(history, history.recruits, brood_year)
    if not math.isnan(recruits):
        return Returned(recruits, 1.0)
    seen = {
        age: fish / max((spared or {}).get(age, 1.0), 1e-9)
        for label, series in history.returns.items()
        if brood_year + (age := int(label)) < start_year
        and not math.isnan(fish := _observed(history, series, brood_year + age))
    }
    # The few counted fish of the small ages say nothing alone, since their number hangs on the assumed lengths.
    share = sum(share for age, share in shares.items() if age in seen)
    return Returned(sum(seen.values()), min(share, 1.0), frozenset(seen)) if share >= _INFORMATIVE else None


def came_back(life: Life, brood_year: int, start_year: int) -> Returned | None:
    return returned(life.stock.history, shares_by_total_age(life.stock), brood_year, start_year, life.spared_at_sea)


def last_known_brood(stock: Stock, start_year: int) -> int:
    """The last brood with telling returns. In a history without returns, the last that could have had any."""
    history, shares = stock.history, shares_by_total_age(stock)
    for year in range(min(start_year, history.first_year + len(history.escapement)) - 1, history.first_year - 1, -1):
        if (back := returned(history, shares, year, start_year)) and back.fish:
            return year
    return start_year - 1 - min(shares)


def counted_smolts(stock: Stock, brood_year: int, start_year: int) -> float | None:
    """Of a past brood whose spawners were counted too."""
    smolts = _observed(stock.history, stock.history.smolts, brood_year)
    return smolts if brood_year < start_year and smolts > 0 and is_recorded(stock.history, brood_year) else None


def last_counted_brood(stock: Stock, start_year: int) -> int:
    years = range(stock.history.first_year, stock.history.first_year + len(stock.history.smolts))
    return max((year for year in years if counted_smolts(stock, year, start_year)), default=-1)
