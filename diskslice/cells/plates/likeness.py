"""Cells that are one another turned and scaled, as the layers of a fan are. They share a matrix."""

from typing import NamedTuple

import numpy as np

from diskslice.cells.mesh.cells import Mesh
from diskslice.core.arguments import Array
from diskslice.problem.fields import Samples

# Shapes are alike if they agree to this many digits, which leaves no more than rounding in their matrices.
_DIGITS = 13


class Likeness(NamedTuple):
    """The rows of a batch that stand for all. Each cell's matrix is ``scale`` times that of its ``model``."""

    models: Array
    # Over (cell,): a place in ``models``, and a factor.
    model: Array
    scale: Array


def likeness(mesh: Mesh, cells: Array, rigidity: Samples) -> Likeness:
    """Compare cells, whose rigidity is over (cell, point)."""
    along, across, twist = mesh.vectors[cells].T
    scale, unique = 1 / np.abs(along) ** 2, mesh.roots.curved[mesh.root[cells]]
    if isinstance(rigidity, np.ndarray):
        scale, unique = scale * rigidity[:, 0], unique | (rigidity != rigidity[:, :1]).any(axis=1)
    shapes = (np.round(own / along, _DIGITS).tolist() for own in (across, twist))
    keys = zip(*shapes, np.where(unique, cells, -1).tolist(), strict=True)
    first: dict[object, int] = {}
    rows = np.array([first.setdefault(key, row) for row, key in enumerate(keys)])
    models = np.array(list(first.values()))
    return Likeness(models, models.searchsorted(rows), scale / scale[rows])
