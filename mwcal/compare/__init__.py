"""Does the measurement agree with the design?"""

from mwcal.compare.comparison import Comparison, compare
from mwcal.compare.residuals import Residuals

__all__ = ["Comparison", "Residuals", "compare"]
