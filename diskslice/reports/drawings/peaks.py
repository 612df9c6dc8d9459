"""The field behind an output such as ``torque/J*maximum(grad)``, in the output's own unit where it can be."""

import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np

from diskslice.core.errors import InputError
from diskslice.formulas.calls import Compound
from diskslice.reports.quantities import Quantity, outputs_of, quoted
from diskslice.results.quantities import MOMENTS, NAMES
from diskslice.studies.cases import Case
from diskslice.studies.outputs.language import names_used, parsed_outputs
from diskslice.studies.outputs.readings import MEASURES
from diskslice.studies.problems import Problem
from diskslice.studies.settings import numbers
from diskslice.studies.tables import Record, number

MARKED_DIGITS = 4
_SUPERLATIVES = {"maximum": "largest", "minimum": "least"}


class Mark(NamedTuple):
    """A point of a picture, with a few words."""

    x: float
    y: float
    text: str = ""


class View(NamedTuple):
    """A picture of ``shift + scale·of``, where the formula ``of`` may use the numbers in ``others``."""

    of: str
    label: str
    caption: str
    mark: Mark | None = None
    others: Mapping[str, complex] = {}
    scale: float = 1.0
    shift: float = 0.0
    unit: str = ""
    # Whether the formula is known to have a finite maximum over the whole domain.
    has_maximum: bool = False


def place(x: float, y: float, size: float) -> str:
    """Return a point to about a thousandth of the domain's ``size``."""
    decimals = 3 - round(math.log10(size))
    return "({:.12g},\N{NO-BREAK SPACE}{:.12g})".format(*(round(value, decimals) + 0.0 for value in (x, y)))


def peak_views(problem: Problem, case: Case, record: Record, size: float) -> Iterator[View]:
    """Yield a view for each peak that an output takes."""
    compounds = parsed_outputs(case.settings)
    used = names_used(compounds)
    known = {name: getattr(case.domain(), name) for name in MEASURES if name in used}
    known |= numbers(case.settings, used)
    known |= {"t": record["t"]} if "t" in record else {}
    seen = set()
    for output in outputs_of(problem):
        compound = compounds[output.column]
        fields = {call.field.text: call.field for call in compound.calls if call.field}
        for peak in record["outputs"][output.column]["peaks"]:
            if (identity := (peak["kind"], peak["of"], peak["over"])) in seen:
                continue
            seen.add(identity)
            of, unbounded = peak["of"], math.isinf(peak["value"])
            where = place(peak["x"], peak["y"], size)
            value = "unbounded" if unbounded else f"{peak['value']:.4g}"
            over = f" on {peak['over']}" if peak["over"] else ""
            words = f"The {_SUPERLATIVES[peak['kind']]} {of}{over}, for {output.column}, is at {where}."
            names = fields[of].variables.difference(NAMES, MOMENTS if case.is_plate else ())
            mark = Mark(peak["x"], peak["y"])
            if not names <= known.keys():  # It uses a given solution, which is not saved, or another call.
                yield View("u", "u", f"The solution. {words}", mark)
                continue
            others = {name: known[name] for name in names}
            view = View(of, of, words, mark._replace(text=value), others)
            view = view._replace(has_maximum=peak["kind"] == "maximum" and not (unbounded or over))
            if line := _line(compound, known):
                view = _in_units(view, output, record, f"{over}, at {where}", line)
            yield view
        known[output.column] = number(record, output.column)


def _in_units(view: View, output: Quantity, record: Record, where: str, line: tuple[float, float]) -> View:
    short, long = quoted(record, output.column, MARKED_DIGITS), quoted(record, output.column)
    unit = f" {output.unit}" if output.unit and long.is_number else ""
    caption = f"{output.label} is {long.value}{unit}{where}."
    label = output._replace(label=output.column).title
    mark = view.mark and view.mark._replace(text=short.value + unit)
    return view._replace(
        label=label, caption=caption, mark=mark, shift=line[0], scale=line[1], unit=output.unit
    )


def _line(compound: Compound, known: Mapping[str, complex]) -> tuple[float, float] | None:
    """Return the intercept and the slope of an output that is a real, linear function of its only call."""
    if len(compound.calls) != 1:
        return None
    trials = np.array([0, 1, 0.37, 2e3])
    scope = {name: known[name] for name in compound.formula.variables if name in known}
    try:
        values = compound.formula.evaluate({**scope, compound.calls[0].variable: trials})
    except InputError:
        return None
    if np.iscomplexobj(values) or not np.isfinite(values).all():
        return None
    shift, scale = values[0], (values[-1] - values[0]) / trials[-1]
    is_linear = scale and np.allclose(values, shift + scale * trials, rtol=1e-9, atol=0)
    return (float(shift), float(scale)) if is_linear else None
