"""Does the measurement agree with the design, and if not, why not?"""

from mwcal.compare.comparison import Comparison, compare
from mwcal.compare.fit_result import Fit
from mwcal.compare.fitting import fit
from mwcal.compare.masks import Mask
from mwcal.compare.residuals import Residuals
from mwcal.compare.tolerance import ToleranceStudy, tolerance_study

__all__ = [
    "Comparison",
    "Fit",
    "Mask",
    "Residuals",
    "ToleranceStudy",
    "compare",
    "fit",
    "tolerance_study",
]
