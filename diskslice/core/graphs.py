"""What hangs together."""

import numpy as np

from diskslice.core.arguments import Array


def least_linked(count: int, first: Array, second: Array) -> Array:
    """Return for each of ``count`` things the least one that a chain of the given pairs links it to."""
    label = np.arange(count)
    while (label[first] != label[second]).any():
        np.minimum.at(label, np.maximum(label[first], label[second]), np.minimum(label[first], label[second]))
        while (label[label] != label).any():
            label = label[label]
    return label
