"""The records of many solutions as one, in which what they share is kept once.

Neighbours in time whose records are alike form a *group*. Its array NAME is stored as GROUP_NAME: with a
first axis for time if it is listed under "varying", and else just once.
"""

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any

import numpy as np

from diskslice.core.arguments import Array
from diskslice.interface import Record


def joined(records: Iterable[Record]) -> Record:
    """Return one record for those of solutions on one domain."""
    groups, arrays, estimates, domain = [], {}, [], None
    for number, ((attrs, _), alike) in enumerate(groupby(records, _likeness)):
        own, domain, varying = list(alike), attrs["domain"], []
        estimates += [record[0]["error_estimate"] for record in own]
        for name, first in own[0][1].items():
            each = [record[1][name] for record in own]
            varying += [] if all(one is first or np.array_equal(one, first) for one in each) else [name]
            arrays[f"{number}_{name}"] = np.array(each) if name in varying else first
        shared = {name: value for name, value in attrs.items() if name != "domain"}
        groups.append({"count": len(own), "varying": varying, "solution": shared})
    return {"domain": domain, "groups": groups}, {**arrays, "error_estimates": np.array(estimates)}


def _likeness(record: Record) -> tuple[dict[str, Any], dict[str, object]]:
    attrs, arrays = record
    shared = {name: value for name, value in attrs.items() if name != "error_estimate"}
    return shared, {name: (array.shape, array.dtype) for name, array in arrays.items()}


def parted(attrs: dict[str, Any], arrays: dict[str, Array]) -> Iterator[Record]:
    """Undo `joined`."""
    estimates = iter(arrays["error_estimates"].tolist())
    for number, group in enumerate(attrs["groups"]):
        prefix = f"{number}_"
        own = {name.removeprefix(prefix): array for name, array in arrays.items() if name.startswith(prefix)}
        for i in range(group["count"]):
            yield (
                {**group["solution"], "domain": attrs["domain"], "error_estimate": next(estimates)},
                own | {name: own[name][i] for name in group["varying"]},
            )
