"""Functions of either method as plain data."""

from collections.abc import Mapping
from typing import Any

from diskslice.core.arguments import Array
from diskslice.geometry.domain import Domain
from diskslice.interface import Function, Record
from diskslice.spectral import expansion


def function_record(function: Function) -> Record:
    """Return a function's record. One that names no method is of the paper's, as all were in format 1."""
    attrs, arrays = function.record()
    return attrs if function.method == "spectral" else {**attrs, "method": function.method}, arrays


def function_from_record(domain: Domain, attrs: dict[str, Any], arrays: Mapping[str, Array]) -> Function:
    """Undo `function_record`."""
    if "method" not in attrs:
        return expansion.function_from_record(domain, attrs, arrays)
    if "heights" in arrays:
        from diskslice.cells.plates.function import plate_from_record

        return plate_from_record(domain, attrs, arrays)
    from diskslice.cells.function import function_from_record as from_cells

    return from_cells(domain, attrs, dict(arrays))
