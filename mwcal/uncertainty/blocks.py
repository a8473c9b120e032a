"""Working through a long sweep in blocks of points, so that memory stays bounded."""

from collections.abc import Callable

import numpy as np

from mwcal.networks.arrays import Array
from mwcal.uncertainty.influence import Influence
from mwcal.uncertainty.uncertain import Uncertain

# Past this many numbers, components are kept to seven digits, which halves their memory.
_LARGE = 2**23


def in_blocks(compute: Callable[[slice], Uncertain], points: int, size: int) -> Uncertain:
    """Join what `compute` gives for each block of `size` points."""
    if points <= size:
        return compute(slice(0, points))
    components: dict[Influence, Array] = {}
    values, sampled = [], []
    for start in range(0, points, size):
        part = slice(start, min(start + size, points))
        block = compute(part)
        values.append(block.value)
        if block.sampled_covariance is not None:
            sampled.append(block.sampled_covariance)
        shape = (points, *block.value.shape[1:])
        large = np.prod(shape) * len(block.components) > _LARGE
        kind = np.complex64 if large and np.iscomplexobj(block.value) else block.value.dtype
        for influence, shift in block.components.items():
            if influence not in components:
                components[influence] = np.zeros(shape, kind)
            components[influence][part] = shift
    covariance = np.concatenate(sampled) if sampled else None
    return Uncertain(np.concatenate(values), components, block.not_included, covariance)
