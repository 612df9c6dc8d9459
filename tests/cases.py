"""Twelve problems solved by NGSolve 6.2.2608, at order 14 with 11 levels of corner refinement."""

import json
from pathlib import Path

import numpy as np

import diskslice as ds

CASES = json.loads((Path(__file__).parent / "cases.json").read_text())


def errors(name, **options):
    """Return the errors inside, near the corners and in the integral; or in the eigenvalues."""
    case = CASES[name]
    shape = case["domain"]
    domain = ds.Trapezium.from_vertices(shape["vertices"]) if "vertices" in shape else ds.DiskSlice(**shape)
    kinds = {"dirichlet": ds.Dirichlet, "neumann": ds.Neumann, "robin": lambda data: ds.Robin(*data)}
    boundary = {
        e: kinds[kind](data) for e, given in case.get("boundary", {}).items() for kind, data in given.items()
    }
    if "count" in case:
        found = ds.eigenmodes(domain, case["count"], boundary=boundary, **options).eigenvalues
        return (np.max(np.abs(found - case["eigenvalues"]) / np.maximum(case["eigenvalues"], 1)),)
    coefficients = {key: case[key] for key in ("diffusion", "velocity", "reaction") if key in case}
    u = ds.elliptic(domain, case["f"], boundary=boundary, **coefficients, **options)
    misses = np.abs(u(*np.transpose(case["points"])) - case["values"]) / np.abs(case["values"]).max()
    inside = min(3, misses.size - 1)
    return misses[:inside].max(), misses[inside:].max(), abs(u.integral() / case["integral"] - 1)
