"""How evenly a burden is shared."""

import numpy as np

from optim.arrays import Array


def gini(values: Array, weights: Array) -> float:
    """0 when all values are equal or zero; towards 1 when one light member bears everything."""
    order = np.argsort(values)
    burden, weight = (values * weights)[order], weights[order]
    if burden.sum() <= 0:
        return 0.0
    under_lorenz = (weight * (burden.cumsum() - burden / 2)).sum() / (burden.sum() * weight.sum())
    return max(0.0, float(1 - 2 * under_lorenz))
