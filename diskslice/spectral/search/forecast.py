"""What degree a tolerance will need, and whether one series suits the problem, known before any solve.

A forecast only saves time: every result is judged by a finer solve all the same.
"""

import math
from collections.abc import Sequence
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from diskslice.problem.forms import Form, Load
from diskslice.problem.jumps import corner_jumps
from diskslice.spectral.assembly.coefficients import DIRECT
from diskslice.spectral.corners.coordinates import corners_of
from diskslice.spectral.equation import Equation
from diskslice.spectral.rules import THOROUGH
from diskslice.spectral.search.degrees import FIRST_DEGREE
from diskslice.spectral.search.survey import Spectrum, Survey

# A term of degree n in the source, of relative size one, leaves about this over n² in the solution.
_SOURCE_GAIN = 2000.0
# Data has a degree once its terms are below this share of tol, which a grid may alias; and below the second
# number, which no jump or kink reaches.
_ALIASED, _SMOOTH = 0.03, 1e-9
# With corner functions, a constant source leaves up to this error at the first degree, and it falls
# with this power of the degree. Other shapes differ, so the forecast stops at the last degree.
_CORNER_ERROR, _CORNER_RATE, _CORNER_DEGREE = 3e-7, 5.5, 48

# Cells are several times faster past these: the length of a shape over its width, or over its shortest edge;
# r·size / diffusion at a corner; the degree that a layer along the edges needs; and the degree of a solve
# with varying Dirichlet values, which the series must find by iteration.
_THIN, _SHORT_EDGE, _STIFF_ROBIN, _LAYER_DEGREE, _ITERATIVE_DEGREE = 16.0, 4.0, 100.0, 56, 36
# Corners of thin shapes and short edges matter only below this tolerance.
_CORNERS_MATTER = 1e-4


class Outlook(IntEnum):
    """How one series will fare, beside cells."""

    GOOD = 0
    SLOW = 1
    HOPELESS = 2


class Forecast(NamedTuple):
    """The ``degree`` that should meet the tolerance, and that of the data, if it is smooth enough."""

    degree: int
    data_degree: int | None
    outlook: Outlook


def forecast(survey: Survey, form: Form, loads: Sequence[Load], tol: float, corners: bool) -> Forecast:
    """Return what solves of ``form`` for ``loads`` will need, with or without corner functions."""
    equation = Equation.of(form)
    chart, rounding = equation.chart, survey.rounding
    sources = [survey.spectrum(load.source) for load in loads]
    coefficients = [survey.spectrum(field) for field in equation.coefficients if field.constant is None]
    edges = [(chart.sides[edge], g) for load in loads for edge, g in load.edges.items() if g.constant is None]
    on_edges = [survey.along(g, side) for side, g in (*edges, *equation.robin.items())]
    whole = [
        part.degree(max(min(_ALIASED * tol, _SMOOTH), rounding))
        for part in (*sources, *coefficients, *on_edges)
    ]

    gain = np.minimum(_SOURCE_GAIN / (np.arange(THOROUGH) + 1.0) ** 2, 1) ** equation.level
    needs = [part.degree(np.maximum(tol / gain, rounding)) for part in (*sources, *coefficients)]
    needs += [part.degree(max(tol, rounding)) for part in on_edges]
    waves, layers = _waves_and_layers(survey, equation, tol)
    degree = max(waves, layers, *(THOROUGH if need is None else need for need in needs))
    # A source that varies may have been made for a smooth solution, but a constant one excites the corners.
    if (
        corners
        and equation.level == 1
        and any(load.source.constant for load in loads)
        and corners_of(chart, ())
    ):
        for_corners = FIRST_DEGREE * (_CORNER_ERROR / tol) ** (1 / _CORNER_RATE)
        degree = max(degree, int(min(for_corners, _CORNER_DEGREE)))

    data_degree = None if None in whole else max(filter(None, whole), default=0)
    # A narrow term may hardly move the solution, but the solves that judge it must resolve it.
    iterates = any(side not in equation.robin for side, _ in edges)
    slow = (
        data_degree is None
        or (iterates and max(degree, data_degree // 2) > _ITERATIVE_DEGREE)
        or layers > max(waves, _LAYER_DEGREE)
        or not all(_direct(own, rounding) for own in coefficients)
        or (tol < _CORNERS_MATTER and _hard_corners(survey, equation))
    )
    hopeless = None in needs or any(corner_jumps(form, load) for load in loads)
    return Forecast(
        degree,
        data_degree,
        Outlook.HOPELESS if hopeless else Outlook.SLOW if slow else Outlook.GOOD,
    )


def _direct(coefficient: Spectrum, rounding: float) -> bool:
    """Return whether a coefficient goes into the matrix whole, and so needs no iteration."""
    return bool(coefficient.tail[DIRECT + 1] <= rounding)


def _waves_and_layers(survey: Survey, equation: Equation, tol: float) -> tuple[int, int]:
    """Return the degrees for the shortest wave, and for the thinnest layer along an edge."""
    if equation.reaction.constant == 0 and equation.symmetric:
        return 0, 0
    a, bx, by, c = (survey.samples(field) for field in equation.coefficients)
    radius, digits = survey.diameter / 2, -math.log(tol)
    with np.errstate(divide="ignore", invalid="ignore"):
        ratio = c / a
        extremes = ratio if np.iscomplexobj(ratio) else np.array([ratio.min(), ratio.max()], complex)
        wavenumbers = extremes ** (0.5 / equation.level)
        turns, decay = np.abs(wavenumbers.real).max(), np.abs(wavenumbers.imag).max()
        decay += np.abs(np.hypot(np.abs(bx), np.abs(by)) / a).max()
    turns, decay = (float(np.nan_to_num(radius * rate, posinf=1e12)) for rate in (turns, decay))
    # The Chebyshev coefficients of exp(iκx) and exp(-κx) are Bessel functions, which fall past these degrees.
    return int(turns + 0.9 * digits ** (2 / 3) * turns ** (1 / 3)), int(math.sqrt(2 * decay * digits))


def _hard_corners(survey: Survey, equation: Equation) -> bool:
    """Return whether the solution changes near a corner on a scale far below the shape's."""
    chart, shape = equation.chart, equation.chart.shape
    if shape.conic and not all(value or slope for value, slope in shape.ends):
        return True  # the tip of a wedge
    if not corners_of(chart, ()):
        return False
    upright = math.hypot(*chart.stretch[:, 1]) * shape.g
    shortest = min(upright * value ** (1 / shape.g) for value, _ in shape.ends if value)
    stiffest = max((survey.along(r, side).size for side, r in equation.robin.items()), default=0.0)
    return (
        chart.aspect > _THIN
        or chart.size > _SHORT_EDGE * shortest
        or stiffest * chart.size > _STIFF_ROBIN * survey.spectrum(equation.diffusion).size
    )
