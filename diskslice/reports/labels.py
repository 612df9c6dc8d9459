"""Words and numbers as the report shows them."""

from collections.abc import Iterable
from typing import Any

from diskslice.studies.problems import Problem, Series
from diskslice.studies.sweeps import Axis

LONGEST = 22
_EQUATIONS = {
    "poisson": "Δu = f",
    "helmholtz": "Δu + k² v u = f",
    "biharmonic": "Δ²u = f, clamped",
    "elliptic": "div(diffusion ∇u) + velocity · ∇u + reaction u = f",
    "laplacian modes": "−Δu = λu",
    "biharmonic modes": "Δ²u = λu, clamped",
}


def equations(problem: Problem) -> list[str]:
    """Return the equations that a problem solves: one, unless they are swept."""

    def names(value: Any) -> Any:
        return value if isinstance(value, tuple) else [value]

    kinds = names(problem.spec.equation)
    if "eigenmodes" in kinds:
        kinds = [f"{operator} modes" for operator in names(problem.spec.operator or "laplacian")]
    return [_EQUATIONS[kind] for kind in kinds]


def show(value: Any, digits: int = 6) -> str:
    """Return a number with up to ``digits`` digits, and anything else as it is."""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, complex):
        return f"{value.real:.{digits}g}{value.imag:+.{digits}g}i"
    return "" if value is None else f"{value:.{digits}g}" if isinstance(value, float) else str(value)


def key_name(path: str) -> str:
    """Return the short name of a swept key. An edge's condition keeps the edge."""
    return path.removeprefix("domain.").removeprefix("parameters.").removeprefix("boundary.")


def is_numbered(axis: Axis) -> bool:
    """Return whether an axis has values too long for a legend. The page then lists them by number."""
    return any(isinstance(value, str) and len(value) > LONGEST for value in axis.shown[:1000])


def value_label(axis: Axis, value: Any) -> str:
    """Return one value of a swept key, or its number."""
    if is_numbered(axis):
        return f"#{axis.shown.index(value) + 1}"
    first = axis.shown[:50]
    return show(value, 6 if len(set(map(show, first))) == len(first) else 15)[: 2 * LONGEST]


def series_label(axes: Iterable[Axis], series: Series) -> str:
    """Return what tells a series apart along ``axes``, such as ``alpha = -0.6, f #2``."""
    parts = []
    for axis in axes:
        value = series.values[axis.path]
        if axis.path == "corners":
            parts.append("with corner functions" if value else "polynomials only")
        else:
            parts.append(
                key_name(axis.path) + (" " if is_numbered(axis) else " = ") + value_label(axis, value)
            )
    return ", ".join(parts)
