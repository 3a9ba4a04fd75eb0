"""The one caveat that stands beside a fit's answer."""

import math
from collections.abc import Iterator, Mapping

from salmon_abm.assessment.fit.calculation import Fit
from salmon_abm.report.finding import first_note
from salmon_abm.report.numbers import percent

_LATELY = 5
# The last broods must be this far from the curve, as a share and in standard errors, to cast doubt on the goal.
_FAR, _CLEAR = 0.25, 2


def _of_drivers(fit: Fit) -> Iterator[str]:
    """Where there are covariates or juveniles, the answer is about those."""
    if fit.effects:
        yield first_note(fit.notes, "often seems to have one", "can hardly be told", "were tried")
        if any(row["low"] > 0 or row["high"] < 0 for row in fit.effects.rows):
            yield (
                "An association need not be a cause. Of every 20 series or lags that you try and that have no effect, "
                "about one will look as clear as the interval's limit, so count those that you tried in other fits too."
            )
        broods = min(row["broods"] for row in fit.effects.rows)
        yield f"{broods} broods can miss a real effect, and so can a fit at the wrong lag."
    elif fit.stages:
        yield (
            "All that follows the count of juveniles is called marine, even a loss in the lower river. The split also "
            "leans on assumed priors, and on the error of those counts, which is only estimated."
        )


def _of_curve(fit: Fit) -> Iterator[str]:
    exact = not hasattr(fit, "convergence")
    yield "" if exact else first_note(fit.notes, "--index-change")
    yield first_note(
        fit.notes, "Odd and even", "an extrapolation", "come in spells", "short series", "lean on the prior"
    )
    residuals = fit.broods["residual"].dropna()
    lately = residuals.tail(_LATELY).mean()
    if abs(math.expm1(lately)) > _FAR and abs(lately) > _CLEAR * residuals.iloc[:-_LATELY].std() / math.sqrt(_LATELY):
        yield (
            f"The last {_LATELY} broods gave {percent(abs(math.expm1(lately)))} {'more' if lately > 0 else 'fewer'} "
            "recruits than this curve. If that lasts, one curve for all years will mislead."
        ) + " Try --errors time-varying." * (exact and fit.errors != "time-varying")
    if exact:
        yield "The counts are taken as exact. Errors in them can exaggerate density dependence, and so lower S_MSY."
    yield "The fit takes the errors of the counts as given. It cannot see a count that is always too high or low."


def caveat_of_lines(lines: Mapping[str, Fit]) -> str:
    """Of the stock, or of each line of pink salmon. A sampler that failed leaves no answer to qualify."""
    sound = {line: fit for line, fit in lines.items() if not getattr(getattr(fit, "convergence", None), "faults", None)}
    found = {line: next(filter(None, [*_of_drivers(fit), *_of_curve(fit)])) for line, fit in sound.items()}
    if len(lines) == len(found) and len(set(found.values())) == 1:
        return next(iter(found.values()))
    return " ".join(f"{line.capitalize()} years: {text}" for line, text in found.items())
