"""S from Z, Y, H or G parameters.

scikit-rf scales Touchstone 1's normalised Y, H and G as if they were Z, and needs G to be regular.
"""

import numpy as np

from mwcal.errors import FileError
from mwcal.networks.arrays import Array, Complex

# For each port: +1 where the matrix gives its voltage, and -1 where it gives its current.
_SIGNS = {"Z": [1], "Y": [-1], "H": [1, -1], "G": [-1, 1]}


def to_scattering(matrix: Complex, letter: str, z0: Array | complex) -> Complex:
    """S in the reference `z0`, which is 1 for a matrix that is normalised already.

    With v = a + b and i = a - b, the matrix maps a - sign b to a + sign b.
    """
    if letter == "S":
        return matrix
    ports = matrix.shape[-1]
    if letter in "HG" and ports != 2:
        raise FileError(f"{letter}-parameters are for two-ports, not for a {ports}-port")
    signs, unit = np.resize(_SIGNS[letter], ports), np.eye(ports)
    scale = np.asarray(z0, complex) ** (-signs / 2)
    normalised = scale[..., :, None] * matrix * scale[..., None, :]
    try:
        return np.asarray(signs[:, None] * np.linalg.solve(normalised + unit, normalised - unit))
    except np.linalg.LinAlgError:
        raise FileError(f"these {letter}-parameters have no finite S-parameters") from None
