"""Closed forms for plates. A support is a letter: C for clamped, S for simply supported, F for free."""

import numpy as np
from scipy import special
from scipy.optimize import brentq

import diskslice as ds

SUPPORTS = {"C": ds.Clamped(), "S": ds.SimplySupported(), "F": ds.Free()}
# Which of u, its slope, the moment and the shear vanish.
_VANISHING = {"C": [0, 1], "S": [0, 2], "F": [2, 3]}


def rectangle_edges(letters):
    """Return the boundary with these supports at the bottom, right, top and left."""
    return dict(zip(("bottom", "right", "top", "left"), map(SUPPORTS.get, letters), strict=True))


def navier_centre(a, b, nu=0.3):
    """Return u and Mx at the centre of a simply supported rectangle under a load of 1."""
    m, n = np.arange(1, 3000, 2)[:, None], np.arange(1, 3000, 2)
    xx, yy = (m * np.pi / a) ** 2, (n * np.pi / b) ** 2
    terms = 16 / (np.pi**2 * m * n) * (-1) ** ((m + n) // 2 - 1) / (xx + yy) ** 2
    return terms.sum(), (terms * (xx + nu * yy)).sum()


def levy(x, y, a, b, ends, nu=0.3, point=None, patch=None, terms=4000):
    """Return u on (0, a) × (0, b), simply supported at x = 0 and a, with the ``ends`` at y = 0 and b.

    The load is a unit force at a ``point``; or 1 on a ``patch`` (x0, x1, y0, y1), by default everywhere.
    """
    k, n = np.pi / a * np.arange(1, terms + 1), np.arange(4)[:, None]

    def wave(c, d, distance, sign):
        """The derivatives in k·y of (c + d·t)·exp(-t), where t = k·distance grows with y by ``sign``."""
        return (-sign) ** n * (c + d * (k * distance - n)) * np.exp(-k * distance)

    def particular(y):
        if point:
            sign = 1 if y > point[1] or y == b else -1
            return np.sin(k * point[0]) * wave(1, 1, abs(y - point[1]), sign) / (2 * a * k**3)
        x0, x1, y0, y1 = patch or (0, a, 0, b)
        signs = [1 if y > end else -1 for end in (y0, y1)]
        steps = [
            s * (2 * (n == 0) - wave(2, 1, abs(y - end), s)) for s, end in zip(signs, (y0, y1), strict=True)
        ]
        return (np.cos(k * x0) - np.cos(k * x1)) * (steps[0] - steps[1]) / (2 * a * k**5)

    def free(y):
        return np.array([wave(1, 0, y, 1), wave(0, 1, y, 1), wave(1, 0, b - y, -1), wave(0, 1, b - y, -1)])

    state = np.array([[1, 0, 0, 0], [0, 1, 0, 0], [-nu, 0, 1, 0], [0, nu - 2, 0, 1]])
    rows = [(state[_VANISHING[end]], at) for end, at in zip(ends, (0, b), strict=True)]
    matrix = np.concatenate([row @ free(at) for row, at in rows], axis=1).T
    right = np.concatenate([row @ particular(at) for row, at in rows]).T
    factors = np.linalg.solve(matrix, -right[..., None])[..., 0].T
    return np.array(
        [
            np.sin(k * p) @ (particular(q)[0] + (factors * free(q)[:, 0]).sum(axis=0))
            for p, q in zip(x, y, strict=True)
        ]
    )


def rings(r, radii, ends, rigidities=(1,), loads=(1,), force=0, nu=0.3):
    """Return u and the radial moment of rings between ``radii``, with ``ends`` inside and outside.

    If the first radius is zero there is one end, and the centre may bear a ``force``.
    """

    def state(ring, r):
        """u, the slope, the moment and the shear of 1, r², log r, r²·log r, and the load's own term."""
        log, load = np.log(r), loads[ring] / rigidities[ring] / 64
        u = np.array([1, r**2, log, r**2 * log, load * r**4])
        slope = np.array([0, 2 * r, 1 / r, r * (2 * log + 1), 4 * load * r**3])
        bend = np.array([0, 2, -1 / r**2, 2 * log + 3, 12 * load * r**2])
        shear = np.array([0, 0, 0, 4 / r, 32 * load * r])
        own = np.array([u, slope, -rigidities[ring] * (bend + nu * slope / r), rigidities[ring] * shear])
        whole = np.zeros((4, 4 * len(loads) + 1))
        whole[:, 4 * ring : 4 * ring + 4], whole[:, -1] = own[:, :4], own[:, 4]
        return whole

    rows = [state(len(loads) - 1, radii[-1])[_VANISHING[ends[-1]]]]
    rows += [state(ring, at) - state(ring + 1, at) for ring, at in enumerate(radii[1:-1])]
    if radii[0]:
        rows.append(state(0, radii[0])[_VANISHING[ends[0]]])
    else:
        rows.append(np.eye(4 * len(loads) + 1)[2:4])
        rows[-1][1, -1] = -force / (8 * np.pi * rigidities[0])
    matrix = np.concatenate(rows)
    factors = np.append(np.linalg.solve(matrix[:, :-1], -matrix[:, -1]), 1)
    which = np.searchsorted(radii[1:-1], r)
    return np.array([state(ring, max(at, 1e-20))[::2] @ factors for ring, at in zip(which, r, strict=True)]).T


def boggio(z, load):
    """Return u on the clamped unit disk under a unit force at the complex point ``load``."""
    near = np.abs(z - load) ** 2 + 1e-300
    room = (1 - np.abs(z) ** 2) * (1 - abs(load) ** 2)
    return (room - near * np.log1p(room / near)) / (16 * np.pi)


def round_eigenvalues(count, ends, hole=0, nu=0.3):
    """Return the lowest eigenvalues above zero of the unit disk or an annulus, from Bessel functions."""
    kinds = [(special.jvp, -1), (special.ivp, 1), (special.yvp, -1), (special.kvp, 1)][: 4 if hole else 2]

    def determinant(k, n):
        columns = []
        for function, sign in kinds:
            column = []
            for end, r in zip(ends, (hole, 1)[-len(ends) :], strict=True):
                u, slope = function(n, k * r, 0), k * function(n, k * r, 1)
                moment = sign * k**2 * u - (1 - nu) * (slope / r - n**2 * u / r**2)
                shear = sign * k**2 * slope - (1 - nu) * n**2 * (slope - u / r) / r**2
                column += [(u, slope, moment, shear)[i] for i in _VANISHING[end]]
            columns.append(column)
        return np.linalg.det(np.moveaxis(columns, (0, 1), (-2, -1)))

    found, grid = [], np.arange(0.5, 16, 0.1)
    for n in range(count + 2):
        for i in np.flatnonzero(np.diff(np.sign(determinant(grid, n)))):
            found += [brentq(determinant, grid[i], grid[i + 1], (n,), xtol=1e-14) ** 4] * (2 if n else 1)
    return np.sort(found)[:count]
