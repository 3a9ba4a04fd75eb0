"""Days that were not counted. Gaps are filled, and a season that lacks too much is left out."""

from datetime import date

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d, label

from salmon_abm.errors import InputError

# Counts that start or stop above this share of the run's peak have missed much of it. Kenai Chinook reach 0.57.
_CUT = 0.6
# A lower share is enough where the season's other end, or the other seasons, show what a whole count is like.
_BUSY, _QUIET, _OTHERS_BEYOND = 0.25, 0.08, 0.15
# Fewer days or fish than these show too little of a run's shape to judge it by.
_FEWEST_DAYS, _FEWEST_FISH = 14, 100
# A season whose counts stop at New Year is left out if the other seasons have this share of their fish beyond it.
_MISSED = 0.02
# A counted day's weight in filling a gap falls with its distance, as a normal curve with this SD in days.
_NEAR = 4


def day_text(day: date) -> str:
    return f"{day.day} {day:%b}"


def whole_seasons(table: pd.DataFrame, *, strict: bool = False) -> tuple[pd.DataFrame, list[str]]:
    """From each counted day's `year`, `date` and `count`: every day of the whole seasons, with `filled`, and notes.

    `strict` also leaves out a season that lacks one tail, which narrows the run more than it lowers the total.
    """
    seasons = {int(year): filled_season(season) for year, season in table.groupby("year")}
    faults = {year: _fault(season, strict=strict) for year, season in seasons.items()}
    faults |= dict.fromkeys(_cut_at_new_year(table), "only one side of its New Year was counted")
    whole = [season for year, season in seasons.items() if not faults[year]]
    notes = []
    for year, season in seasons.items():
        counted, filled = (season["count"][season["filled"] == is_filled] for is_filled in (False, True))
        if fault := faults[year] or _shorter(season, [other for other in whole if other is not season]):
            faults[year] = fault
            notes.append(f"{year} is left out, with its {counted.sum():,.0f} fish: {fault}.")
        elif len(filled):
            notes.append(
                f"{year} has no count on {len(filled)} of its days. They were filled from the run's curve with "
                f"{filled.sum():,.0f} fish, beside the {counted.sum():,.0f} that were counted."
            )
        elif _is_weekly(season):
            notes.append(f"{year} has a count only every week or more. Each was read as all the fish since the last.")
    if all(faults.values()):
        raise InputError(
            f"no season is whole. {' '.join(notes[:3])} Add the missing counts. "
            "If this run had no fish before or after the counts, give a single day of 0 there."
        )
    return pd.concat([season for year, season in seasons.items() if not faults[year]], ignore_index=True), notes


def _is_weekly(season: pd.DataFrame) -> bool:
    return season["date"].diff().dt.days.median() >= 7


def filled_season(season: pd.DataFrame) -> pd.DataFrame:
    if _is_weekly(season):
        return season.assign(filled=False)
    days = season.set_index("date")["count"].asfreq("D")
    counts, unknown = days.to_numpy(dtype=float, copy=True), days.isna().to_numpy()
    gaps, number = label(unknown)
    for gap in range(1, number + 1):
        counts[gaps == gap] = _curve(days.to_numpy(), np.flatnonzero(gaps == gap)).round()
    return pd.DataFrame({"year": season["year"].iloc[0], "date": days.index, "count": counts, "filled": unknown})


def _curve(counts: np.ndarray, gap: np.ndarray) -> np.ndarray:
    """A gap's fish, from a Poisson regression on a parabola in the day. That is a normal curve, or a trough.

    Nearer days weigh more, so a run may have any shape elsewhere.
    """
    known = np.flatnonzero(~np.isnan(counts))
    fish = np.maximum(counts[known], 0)
    weights = np.exp(-((np.maximum(gap[0] - known, known - gap[-1]) / _NEAR) ** 2) / 2)
    seen, unseen = (np.vander((days - gap.mean()) / (len(gap) / 2 + _NEAR), 3) for days in (known, gap))
    terms = np.array([0, 0, np.log(np.average(fish, weights=weights) + 1e-6)])
    # A slight pull towards a level line settles a fit to two or three days.
    pull = np.diag([0.1, 0.1, 1e-9])
    for _ in range(100):
        means = np.exp(np.minimum(seen @ terms, 30))
        step = np.linalg.solve(
            (seen.T * weights * means) @ seen + pull, seen.T @ (weights * (fish - means)) - pull @ terms
        )
        terms += step / max(1, np.abs(step).max())
        if np.abs(step).max() < 1e-6:
            break
    return np.exp(np.minimum(unseen @ terms, 30))


def _ends(season: pd.DataFrame) -> tuple[float, float]:
    """The height of the smoothed run on its first and last days, as shares of its peak. An end of 0 fish is 0."""
    fish = season["count"].clip(lower=0).to_numpy()
    width = 0.4 if _is_weekly(season) else 3
    smooth = np.divide(*(gaussian_filter1d(each, width, mode="constant") for each in (fish, np.ones(len(fish)))))
    first, last = (smooth / smooth.max() * (fish > 0))[[0, -1]]
    return first, last


def _cut(season: pd.DataFrame, end: int) -> str:
    when = f"{'stopped' if end else 'began'} on {day_text(season['date'].iloc[end])}"
    return f"counting {when}, with the run under way, so the season is incomplete"


def _fault(season: pd.DataFrame, *, strict: bool) -> str:
    fish, filled = season["count"], season["filled"]
    if fish[~filled].sum() <= 0:
        return "no fish were counted"
    in_long_gap = filled & (filled.shift(1, fill_value=False) | filled.shift(-1, fill_value=False))
    if fish[in_long_gap].sum() > fish.sum() / 2:
        first, last = season["date"][in_long_gap].iloc[[0, -1]]
        return f"most of its run came in the gaps from {day_text(first)} to {day_text(last)}, too much to fill"
    shows_shape = len(fish) >= _FEWEST_DAYS and fish.sum() >= _FEWEST_FISH and fish.std() > 0.15 * fish.mean()
    # A table may be padded with zeros from the day on which counting stopped.
    unpadded = season[: np.flatnonzero(fish)[-1] + 1]
    if len(unpadded) + 1 < len(season) and shows_shape and len(unpadded) >= _FEWEST_DAYS and _ends(unpadded)[1] > _CUT:
        return _cut(unpadded, -1)
    first, last = _ends(season)
    for end, height, other in ((-1, last, first), (0, first, last)):
        if (height > _CUT and (shows_shape or strict)) or (strict and height > _BUSY and other < height / 6):
            return _cut(season, end)
    return ""


def _shorter(season: pd.DataFrame, others: list[pd.DataFrame]) -> str:
    """A count may stop in a lull, with a second run to come. Only other seasons can show that."""
    if not others:
        return ""
    days = [(each["date"] - pd.Timestamp(each["year"].iloc[0], 3, 1)).dt.days for each in (season, *others)]
    for end, sign in ((-1, 1), (0, -1)):
        beyond = [
            other["count"][sign * (other_days - days[0].iloc[end]) > 0].sum() / other["count"].sum()
            for other, other_days in zip(others, days[1:], strict=True)
        ]
        if np.median(beyond) > _OTHERS_BEYOND and _ends(season)[end] > _QUIET:
            return _cut(season, end)
    return ""


def _cut_at_new_year(table: pd.DataFrame) -> list[int]:
    """The part seasons that an export by calendar year leaves at the ends of a winter run's counts."""
    after = (table["date"] - pd.to_datetime((table["year"] + 1).astype(str) + "-01-01")).dt.days
    spans, fish = after.groupby(table["year"]).agg(["min", "max"]), table["count"].clip(lower=0)
    whole = table["year"].isin(spans.index[(spans["min"] < 0) & (spans["max"] >= 0)])
    cut = []
    for year, (first, last) in spans.iterrows():
        missed = after < 0 if 0 <= first < 7 else after >= 0 if -7 <= last < 0 else None
        if missed is not None and fish[whole & missed].sum() > _MISSED * fish[whole].sum():
            cut.append(year)
    return cut
