"""Outputs at many times. Like u itself, each is held to ``tol`` of the largest value that it takes."""

import cmath
from collections.abc import Mapping, Sequence

from diskslice.studies.outputs.estimates import Estimate, Remark


def summary(at_times: Sequence[Mapping[str, Estimate]]) -> dict[str, Estimate]:
    """Return for each output its largest finite value, with the largest error that it has at any time."""
    found = {}
    for name, last in at_times[-1].items():
        finite = [own[name] for own in at_times if cmath.isfinite(own[name].value)] or [last]
        values, errors, floors, leeways, _ = zip(*finite, strict=True)
        found[name] = Estimate(max(values, key=abs), max(errors), max(floors), max(leeways), [])
    return found


def warnings_once(times: Sequence[float], heard: Sequence[Sequence[Remark]]) -> list[str]:
    """Return the first warning of each output, with its time."""
    first: dict[str, str] = {}
    for time, remarks in zip(times, heard, strict=True):
        for name, cause in remarks:
            first.setdefault(name, f"{name}, first at t = {time:g}: {cause}")
    return list(first.values())
