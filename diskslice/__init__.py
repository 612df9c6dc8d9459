"""Sparse spectral solvers for PDEs on disk slices and trapeziums, with no mesh."""

from diskslice import old_modules as old_modules
from diskslice.api.eigenmodes import eigenmodes
from diskslice.api.equations import biharmonic, elliptic, helmholtz, poisson
from diskslice.api.evolution import heat, wave
from diskslice.api.nonlinear import nonlinear
from diskslice.api.solver import Solver
from diskslice.core.errors import AccuracyWarning, InputError
from diskslice.geometry.polygon import Polygon
from diskslice.geometry.region import Region
from diskslice.geometry.slices import ConicSlice, Disk, DiskSlice, Ellipse, HalfDisk
from diskslice.geometry.trapezium import Rectangle, Trapezium
from diskslice.problem.conditions import Clamped, Dirichlet, Free, Neumann, Robin, SimplySupported
from diskslice.problem.plates import PointLoad
from diskslice.results.evolution import Evolution, load
from diskslice.results.solution import Solution
from diskslice.spectral.bases.recurrences import recurrence
from diskslice.spectral.operators.basis import Basis
from diskslice.spectral.operators.operator import Operator

__version__ = "0.1.0"

__all__ = [
    "AccuracyWarning",
    "Basis",
    "Clamped",
    "ConicSlice",
    "Dirichlet",
    "Disk",
    "DiskSlice",
    "Ellipse",
    "Evolution",
    "Free",
    "HalfDisk",
    "InputError",
    "Neumann",
    "Operator",
    "PointLoad",
    "Polygon",
    "Rectangle",
    "Region",
    "Robin",
    "SimplySupported",
    "Solution",
    "Solver",
    "Trapezium",
    "biharmonic",
    "eigenmodes",
    "elliptic",
    "heat",
    "helmholtz",
    "load",
    "nonlinear",
    "poisson",
    "recurrence",
    "wave",
]
