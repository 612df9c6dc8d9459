"""Write a solution's values, slopes and parts on a mesh that fills its domain, for other programs."""

import csv
import io
import math
import os
from pathlib import Path

import numpy as np

from diskslice.core.arguments import Array
from diskslice.core.errors import InputError
from diskslice.core.tables import cell
from diskslice.geometry.domain import Domain, size_of
from diskslice.interface import Function
from diskslice.problem.points import Points
from diskslice.results.quantities import VARIABLES
from diskslice.results.subject import HasSubject, Subject, subject_of

# One series gets two points each way for each degree, within these limits.
_SERIES_POINTS = (64, 400)
# Cells get a point each way for each degree, but within about these limits in all.
_CELL_POINTS = (1e4, 1e6)
# Points this near to each other, relative to the domain's size, are one. No round number is a multiple.
_SAME = math.pi * 1e-11


def export_solution(u: HasSubject, path: str | os.PathLike[str]) -> None:
    """Write ``u`` to ``path``: a VTK mesh if that ends in ``.vtu``, and a table of points if in ``.csv``.

    The fields are the names that formulas know. A complex one is split, as into ``u_real`` and ``u_imag``.
    A point between two parts is there once for each, since the slopes may jump.
    """
    if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() not in (".vtu", ".csv"):
        raise InputError(f"path must name a file that ends in .vtu or .csv, not {path!r}.", "path")
    path, subject = Path(path).expanduser(), subject_of(u)
    domain, points = subject.function.domain, subject.function.patches(_nodes(subject.function, u.degree))
    part = np.broadcast_to(0 if points.part is None else points.part, points.x.shape).ravel()
    first, index = _distinct_points(points, part, domain)
    x, y, part = points.x.ravel()[first], points.y.ravel()[first], part[first]
    fields = {name: values.ravel()[first] for name, values in _fields(subject, points).items()}
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix.lower() == ".csv":
        _write_table(path, {"x": x, "y": y, **fields}, part, domain.parts)
    else:
        _write_mesh(path, x, y, _triangles(index, x, y), fields, part if domain.parts else None)


def _nodes(function: Function, degree: int) -> int:
    """Return the points each way on each patch."""
    if function.method == "spectral":
        return int(np.clip(2 * degree, *_SERIES_POINTS)) | 1
    least, most = np.sqrt(np.divide(_CELL_POINTS, len(function.tiling.degrees)))
    return max(int(np.clip(degree + 1, least, most)), 3)


def _fields(subject: Subject, points: Points) -> dict[str, Array]:
    variables, fields = {**VARIABLES, **subject.further}, dict[str, Array]()
    jet = subject.function.on(points, max(variable.derivatives for variable in variables.values()))
    for name, variable in variables.items():
        values = variable.compute(jet, points)
        split = {f"{name}_real": values.real, f"{name}_imag": values.imag}
        fields |= split if np.iscomplexobj(values) else {name: values}
    return fields


def _write_table(path: Path, columns: dict[str, Array], part: Array, names: tuple[str, ...]) -> None:
    """Write one row for each point. If the domain has parts, the last column names them."""
    endings = [_row(["", name]) for name in (*names, "")] if names else ["\n"]
    numbers = ",".join(["%.17g"] * len(columns))
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write(_row([*columns, "part"] if names else [*columns]))
        rows = zip(*(values.tolist() for values in columns.values()), strict=True)
        file.writelines(numbers % row + endings[i] for row, i in zip(rows, part.tolist(), strict=True))


def _row(texts: list[str]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(map(cell, texts))
    return line.getvalue()


def _write_mesh(
    path: Path, x: Array, y: Array, triangles: Array, fields: dict[str, Array], part: Array | None
) -> None:
    import meshio

    vectors = {
        f"gradient{half}": np.column_stack([fields[f"ux{half}"], fields[f"uy{half}"], 0 * x])
        for half in ("", "_real", "_imag")
        if f"ux{half}" in fields
    }
    parts = {} if part is None else {"part": [part[triangles[:, 0]].astype(np.int32)]}
    meshio.Mesh(np.column_stack([x, y, 0 * x]), [("triangle", triangles)], fields | vectors, parts).write(
        path, "vtu"
    )


def _distinct_points(points: Points, part: Array, domain: Domain) -> tuple[Array, Array]:
    """Merge the points that patches of one part share, and those at a pointed end.

    Return where each distinct point first occurs, and the number of the point at each place of the patches.
    """
    z = (points.x + 1j * points.y).ravel()
    step = max(_SAME * size_of(domain), math.pi * 1e3 * float(np.spacing(np.abs(z).max())))
    place = np.unique(np.round((z - z[0]) / step), return_inverse=True)[1]
    _, first, index = np.unique(part * len(z) + place, return_index=True, return_inverse=True)
    return first, index.reshape(points.x.shape)


def _triangles(index: Array, x: Array, y: Array) -> Array:
    """Cut the patches' cells into anticlockwise triangles, leaving out those with no area."""
    a, b, c, d = index[:, :-1, :-1], index[:, 1:, :-1], index[:, 1:, 1:], index[:, :-1, 1:]
    triangles = np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)
    dx, dy = (z[triangles[:, 1:]] - z[triangles[:, :1]] for z in (x, y))
    area = dx[:, 0] * dy[:, 1] - dx[:, 1] * dy[:, 0]
    return np.where(area[:, None] > 0, triangles, triangles[:, ::-1])[area != 0]
