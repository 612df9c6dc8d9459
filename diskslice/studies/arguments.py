"""Turn the settings of one solve into the library's arguments."""

import functools
from collections.abc import Mapping
from typing import Any

from diskslice.core.errors import InputError
from diskslice.formulas import Formula
from diskslice.geometry.domain import Domain
from diskslice.problem.laws import Law
from diskslice.problem.reading import term_of
from diskslice.results.solution import Solution
from diskslice.studies.composed import Composed
from diskslice.studies.names import place_named
from diskslice.studies.schema.domains import DOMAINS
from diskslice.studies.schema.equations import CONDITIONS, TERMS, Tensor
from diskslice.studies.settings import Reading, Settings, children, holds, mentioned, read, section, under

# The library's keywords that say how to solve, and are passed on as they are.
OPTIONS = ("count", "degree", "tol", "max_degree", "corners", "method")
# A region can take long to build, and the checks, the plan and the solves each ask for it.
_DOMAINS_KEPT = 256

Keywords = dict[str, Any]
Solutions = Mapping[str, Solution]


def domain(settings: Settings) -> Domain:
    """Return the domain that ``settings`` describe. An error's ``argument`` is the path at fault."""
    paths = under(settings, "domain")
    return _domain(tuple((p, settings[p] if holds(p) == "plain" else read(settings, p)) for p in paths))


@functools.lru_cache(maxsize=_DOMAINS_KEPT)
def _domain(values: tuple[tuple[str, object], ...]) -> Domain:
    tree: Keywords = {}
    for path, value in values:
        *parents, key = path.split(".")
        functools.reduce(lambda node, parent: node.setdefault(parent, {}), parents, tree)[key] = value
    return _shape(tree["domain"], "domain")


def _shape(keywords: Keywords, path: str) -> Domain:
    if shapes := keywords.get("shapes"):
        keywords["shapes"] = {name: _shape(own, f"{path}.shapes.{name}") for name, own in shapes.items()}
    build = DOMAINS[keywords.pop("type")].build
    try:
        return build(**keywords)
    except InputError as error:
        # In a long list, the line of the key helps. Single numbers are as a rule at fault together.
        is_list = isinstance(keywords.get(error.argument or ""), tuple)
        raise InputError(str(error), f"{path}.{error.argument}" if is_list else path) from None


def uses_given(settings: Settings, key: str) -> bool:
    """Return whether the formulas under ``key`` use a given solution."""
    return "given" in settings and not mentioned(settings, under(settings, key)).isdisjoint(settings["given"])


def terms(settings: Settings, given: Solutions | None = None) -> Keywords:
    """Return the keywords that state the equation, but for the source.

    Without the ``given`` solutions, keywords that use one are left out.
    """
    keys = [key for key in TERMS if under(settings, key) and (given or not uses_given(settings, key))]
    return {key: value(settings, key, given) for key in keys}


def value(settings: Settings, key: str, given: Solutions | None = None) -> Any:
    """Return a key of the problem as the library takes it, or None if it was left out."""
    if key in settings:
        return settings[key] if holds(key) == "plain" else _bound(read(settings, key), given or {})
    if key == "boundary":
        return _boundary(settings, given or {})
    if not (names := children(settings, key)):
        return None
    if section(key) == "diffusion" and set(names) <= Tensor.model_fields.keys():
        xx, xy, yy = (value(settings, f"{key}.{name}", given) or 0.0 for name in ("xx", "xy", "yy"))
        return (xx, xy), (xy, yy)
    shape = domain(settings)
    return {_place(shape, key, name, edges=False): value(settings, f"{key}.{name}", given) for name in names}


def _boundary(settings: Settings, given: Solutions) -> dict[str, object]:
    shape, conditions = domain(settings), {}
    for path in under(settings, "boundary"):
        edge, _, kind = path.removeprefix("boundary.").rpartition(".")
        data = value(settings, path, given)
        name = _place(shape, "boundary", edge, edges=True)
        if name in conditions:
            raise InputError(f"the edge {name!r} is repeated, in another spelling.", f"boundary.{edge}")
        conditions[name] = CONDITIONS[kind](*(data if isinstance(data, tuple) else [data]))
    return conditions


def _place(shape: Domain, key: str, word: str, edges: bool) -> str:
    try:
        return place_named(shape, word, edges=edges, parts=not edges)
    except InputError as error:
        raise InputError(str(error), f"{key}.{word}") from None


def _bound(reading: Reading, given: Solutions) -> object:
    if isinstance(reading, tuple):
        return tuple(_bound(item, given) for item in reading)
    if isinstance(reading, Formula) and (used := reading.variables & given.keys()):
        solutions = {name: given[name] for name in sorted(used)}
        if variables := reading.variables - {"x", "y", *used}:
            return Law(
                reading,
                variables,
                {name: term_of(u, name, "given", 1.0, False) for name, u in solutions.items()},
            )
        return Composed(reading, solutions)
    return reading
