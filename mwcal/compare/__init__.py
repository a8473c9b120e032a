"""Does the measurement agree with the design, and if not, why not?"""

from mwcal.compare.fitting.fit import fit
from mwcal.compare.fitting.result import Fit
from mwcal.compare.tolerance.study import ToleranceStudy, tolerance_study
from mwcal.compare.verdict.comparison import Comparison, compare
from mwcal.compare.verdict.masks import Mask
from mwcal.compare.verdict.residuals import Residuals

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
