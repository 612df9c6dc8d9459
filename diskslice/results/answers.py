"""Integrals, means and peaks of a quantity, over the domain, a part or an edge."""

from typing import NamedTuple

import numpy as np

from diskslice.core.arguments import Array
from diskslice.geometry.domain import selected_edges
from diskslice.problem.points import Points
from diskslice.results.quantities import Quantity


class Peak(NamedTuple):
    """The largest or least value of a quantity, and where it is taken."""

    value: float
    x: float
    y: float


def _rules(quantity: Quantity, over: str | None) -> list[tuple[Points, Array]]:
    function = quantity.subject.function
    domain = function.domain
    if over is None or over in domain.parts:
        rule = function.quadrature()
        return [(rule, rule.weights * (over is None or rule.part == domain.parts.index(over)))]
    return [(rule, rule.weights) for rule in map(function.quadrature, selected_edges(domain, over, "over"))]


def integral(quantity: Quantity, over: str | None) -> complex:
    return sum((weights * quantity.on(rule)).sum().item() for rule, weights in _rules(quantity, over))


def mean(quantity: Quantity, over: str | None) -> complex:
    return integral(quantity, over) / sum(weights.sum().item() for _, weights in _rules(quantity, over))


def peak(quantity: Quantity, over: str | None, sign: int) -> Peak:
    rules = _rules(quantity, over) if over else [(quantity.subject.function.patches(), np.ones(1))]
    found = []
    for rule, weights in rules:
        values = np.where(weights > 0, sign * quantity.on(rule), -np.inf)
        best = np.nanargmax(values)
        found.append((values.flat[best].item(), rule.x.flat[best].item(), rule.y.flat[best].item()))
    value, x, y = max(found)
    return Peak(sign * value, x, y)
