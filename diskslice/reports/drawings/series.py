"""Figures about the paper's method: the decay of a series, and where its matrices have their entries."""

from typing import Any

import numpy as np
from matplotlib.colors import ListedColormap

import diskslice as ds
from diskslice.core.errors import InputError
from diskslice.reports.drawings.canvas import Canvas, literal, pen
from diskslice.reports.drawings.convergence import MOST_MARKERS, decay_axes
from diskslice.reports.labels import series_label
from diskslice.spectral.bases.recipes import Supply
from diskslice.studies import arguments
from diskslice.studies.cases import Case
from diskslice.studies.schema.equations import EQUATIONS

# Low enough for a matrix's entries to be seen.
DEGREE = 20


def _series_cases(canvas: Canvas) -> list[tuple[int, Case]]:
    """Return the best case of each drawn series, by its index, if the paper's method solved it."""
    cases = enumerate(map(canvas.best, canvas.drawn))
    return [(i, case) for i, case in cases if case and canvas.records[case.key]["method"] == "spectral"]


def draw_block_norms(canvas: Canvas) -> None:
    """Draw the norm of each degree's coefficients, for the best solution (or last mode) of each series."""
    scaling = canvas.problem.spec.block_norms or "orthonormal"
    curves = []
    for index, case in _series_cases(canvas):
        # The first mode under Neumann conditions is a constant, so look at the last one saved.
        norms = np.asarray(canvas.solution(case).block_norms(scaling=scaling))
        if norms.any():
            curves.append((index, case, norms))
    if not curves:
        return
    first = curves[0][1]
    caption = "Norm of the polynomial coefficients of each degree"
    caption += f", for mode {len(first.solutions)}" * (first.equation == "eigenmodes")
    caption += ", in the paper's scaling." if scaling == "paper" else ", in the orthonormal basis."
    with canvas.figure("block-norms", caption) as ax:
        long = max(len(norms) - 1 for *_, norms in curves) > MOST_MARKERS
        for index, _, norms in curves:
            # By symmetry every other block may be zero, but for rounding: leave those out.
            (blocks,) = np.nonzero(norms > 1e-10 * np.r_[norms[1:], 0])
            label = literal(series_label(canvas.problem.axes, canvas.drawn[index]))
            style: dict[str, Any] = pen(index) | {"markersize": 0 if long else 3, "linewidth": 1.1}
            ax.plot(blocks + long, norms[blocks], label=label, **style)
        decay_axes(ax, "block n + 1" if long else "block n", "norm of the block", long)


def draw_sparsity(canvas: Canvas) -> None:
    """Draw the matrix of the first series, and the basic operators if the problem asks for them."""
    for _, case in _series_cases(canvas)[:1]:
        if not (EQUATIONS[case.equation].has_solver or case.equation == "eigenmodes"):
            return
        degree = min(canvas.degree(case), DEGREE)
        try:
            if not case.terms_use_given:
                _spy(canvas, "sparsity", f"The matrix at degree {degree}", _matrix(case, degree))
        except InputError as error:
            canvas.so_far.notes.append(f"The matrix is not drawn, since at degree {degree}: {error}")
        if canvas.problem.spec.show_operators:
            for name, operator in _operators(case.domain()).items():
                _spy(canvas, "operator", f"{name}, at degree {DEGREE}", operator.truncate(DEGREE).matrix)


def _matrix(case: Case, degree: int) -> Any:
    terms, equation = arguments.terms(case.settings), case.equation
    if equation == "eigenmodes":
        terms = {key: value for key, value in terms.items() if key not in ("near", "density")}
        equation = "biharmonic" if terms.pop("operator", None) == "biharmonic" else "elliptic"
        equation = "poisson" if equation == "elliptic" and terms.keys() <= {"boundary"} else equation
    return ds.Solver(case.domain(), equation, degree=degree, cache=Supply(), **terms).matrix


def _operators(domain: Any) -> dict[str, Any]:
    count = 4 if isinstance(domain, ds.Trapezium | ds.Rectangle) else 3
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
