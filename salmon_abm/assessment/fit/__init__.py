"""Which stock-recruit curve, and which goal, do the broods support?"""

from salmon_abm.assessment.covariates import Covariate
from salmon_abm.assessment.fit.calculation import Fit, fit_curve
from salmon_abm.tables.building.stock.series import Juveniles

__all__ = ["Covariate", "Fit", "Juveniles", "fit_curve"]
