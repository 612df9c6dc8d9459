"""Write a solution's values on a grid that fills its domain, for other programs."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from diskslice.core.errors import InputError


def export_solution(u: Any, path: str | os.PathLike[str]) -> None:
    """Write ``u`` to ``path``: a VTK mesh if that ends in ``.vtu``, a table of x, y and u if in ``.csv``.

    The field is called ``u``. A complex solution has the two fields ``u_real`` and ``u_imag``.
    """
    if not isinstance(path, str | os.PathLike) or Path(path).suffix.lower() not in (".vtu", ".csv"):
        raise InputError(f"path must name a file that ends in .vtu or .csv, not {path!r}.")
    path = Path(path).expanduser()
    x, y, values = u.sample(int(np.clip(2 * u.degree, 64, 400)) | 1)
    first, index = _distinct_points(x, y)
    x, y, values = x.ravel()[first], y.ravel()[first], values.ravel()[first]
    fields = {"u_real": values.real, "u_imag": values.imag} if np.iscomplexobj(values) else {"u": values}
    path.parent.mkdir(parents=True, exist_ok=True)
    if path.suffix.lower() == ".csv":
        table = np.column_stack([x, y, *fields.values()])
        np.savetxt(path, table, "%.17g", ",", header=",".join(["x", "y", *fields]), comments="")
        return
    import meshio

    mesh = meshio.Mesh(np.column_stack([x, y, 0 * x]), [("triangle", _triangles(index, x, y))], fields)
    mesh.write(path, "vtu")


def _distinct_points(x: Any, y: Any) -> tuple[Any, Any]:
    """Merge the grid line at a pointed end into one point.

    Return where each distinct point first occurs, and the number of the point at each place of the grid.
    """
    _, first, index = np.unique((x + 1j * y).ravel(), return_index=True, return_inverse=True)
    return first, index.reshape(x.shape)


def _triangles(index: Any, x: Any, y: Any) -> Any:
    """Cut the grid's cells into anticlockwise triangles, leaving out those with no area."""
    a, b, c, d = index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]
    triangles = np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)
    dx, dy = (z[triangles[:, 1:]] - z[triangles[:, :1]] for z in (x, y))
    area = dx[:, 0] * dy[:, 1] - dx[:, 1] * dy[:, 0]
    return np.where(area[:, None] > 0, triangles, triangles[:, ::-1])[area != 0]
