"""Sparse spectral solvers for PDEs on disk slices and trapeziums, with no mesh."""

from diskslice.bases.recurrences import recurrence
from diskslice.domains.slices import ConicSlice, DiskSlice, HalfDisk
from diskslice.domains.trapezium import Trapezium
from diskslice.errors import AccuracyWarning, InputError
from diskslice.operators.basis import Basis
from diskslice.operators.operator import Operator
from diskslice.solvers.conditions import Dirichlet, Neumann, Robin
from diskslice.solvers.eigenmodes import eigenmodes
from diskslice.solvers.equations import biharmonic, elliptic, helmholtz, poisson
from diskslice.solvers.solution import Solution, load
from diskslice.solvers.solver import Solver

__version__ = "0.1.0"

__all__ = [
    "AccuracyWarning",
    "Basis",
    "ConicSlice",
    "Dirichlet",
    "DiskSlice",
    "HalfDisk",
    "InputError",
    "Neumann",
    "Operator",
    "Robin",
    "Solution",
    "Solver",
    "Trapezium",
    "biharmonic",
    "eigenmodes",
    "elliptic",
    "helmholtz",
    "load",
    "poisson",
    "recurrence",
]
