"""The modules that version 0.1.0 had, under the names that its pickles still use."""

import sys
from types import ModuleType

from diskslice.api import old_solvers, solver
from diskslice.geometry import reference, slices, trapezium
from diskslice.problem import conditions
from diskslice.results import eigenmodes, evolution, solution
from diskslice.spectral.bases import factors, recipes, recurrences
from diskslice.spectral.operators import basis

# `load` has left the solution's module, since it reads evolutions too.
_solution = ModuleType(solution.__name__)
vars(_solution).update(vars(solution), load=evolution.load)

_MOVED: dict[str, ModuleType] = {
    "domains.shape": reference,
    "domains.slices": slices,
    "domains.trapezium": trapezium,
    "bases.factors": factors,
    "bases.recipes": recipes,
    "bases.recurrences": recurrences,
    "operators.basis": basis,
    "solvers.conditions": conditions,
    "solvers.eigenmodes": eigenmodes,
    "solvers.solution": _solution,
    "solvers.solver": solver,
    **dict.fromkeys(old_solvers.INNER_MODULES, old_solvers),
}

for _name, _module in _MOVED.items():
    _package = f"diskslice.{_name.partition('.')[0]}"
    sys.modules.setdefault(_package, ModuleType(_package))
    sys.modules[f"diskslice.{_name}"] = _module
