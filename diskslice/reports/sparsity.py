"""Figures of where matrices have their entries, at a degree low enough to see them."""

from typing import Any

from matplotlib.colors import ListedColormap

import diskslice as ds
from diskslice.core.errors import InputError
from diskslice.reports.canvas import Canvas
from diskslice.spectral.bases.recipes import Supply
from diskslice.studies import arguments
from diskslice.studies.cases import Case

DEGREE = 20


def draw_sparsity(canvas: Canvas) -> None:
    """Draw the matrix of the first series, and the basic operators if the problem asks for them."""
    if not canvas.drawn:
        return
    case = canvas.solved(canvas.drawn[0])[-1]
    degree = min(canvas.degree(case), DEGREE)
    try:
        _spy(canvas, "sparsity", f"The matrix at degree {degree}", _matrix(case, degree))
    except InputError as error:
        canvas.notes.append(f"The matrix is not drawn, since at degree {degree}: {error}")
    if canvas.problem.spec.show_operators:
        for name, operator in _operators(case.domain()).items():
            _spy(canvas, "operator", f"{name}, at degree {DEGREE}", operator.truncate(DEGREE).matrix)


def _matrix(case: Case, degree: int) -> Any:
    terms, equation = arguments.terms(case.settings), case.equation
    if equation == "eigenmodes":
        equation = "biharmonic" if terms.pop("operator", None) == "biharmonic" else "poisson"
    return ds.Solver(case.domain(), equation, degree=degree, cache=Supply(), **terms).matrix


def _operators(domain: Any) -> dict[str, Any]:
    count = 4 if isinstance(domain, ds.Trapezium) else 3
    zeros, ones = (0,) * count, (1,) * count
    plain = ds.Basis(domain, zeros, DEGREE, cache=Supply())
    weighted = ds.Basis(domain, ones, DEGREE, weighted=True, cache=Supply())
    return {
        f"∂/∂x on the basis {zeros}": plain.dx(),
        f"∂/∂y on the basis {zeros}": plain.dy(),
        f"Conversion from {zeros} to {ones}": plain.convert(ones),
        f"∂/∂x on the weighted basis {ones}": weighted.dx(),
        f"∂/∂y on the weighted basis {ones}": weighted.dy(),
        f"Weighted conversion from {ones} to {zeros}": weighted.convert(zeros),
        "Multiplication by x": plain.jacobi_x(),
        "Multiplication by y": plain.jacobi_y(),
    }


def _spy(canvas: Canvas, kind: str, title: str, matrix: Any) -> None:
    pattern = matrix.toarray() != 0
    rows, columns = pattern.shape
    caption = f"{title}: {rows} × {columns}, with {pattern.sum():,} entries"
    with canvas.figure(kind, f"{caption}, at most {pattern.sum(axis=1).max()} in a row.") as ax:
        ax.imshow(pattern, cmap=ListedColormap(["white", "#0b4f7c"]), vmin=0, vmax=1, interpolation="nearest")
        ax.set(xlabel="column", ylabel="row")
        ax.locator_params(nbins=5, integer=True)
