"""The words for a plate's supports, such as ``free``, which stand where a formula otherwise would."""

import re
from collections.abc import Collection
from typing import get_args

from pydantic import ValidatorFunctionWrapHandler, WrapValidator

from diskslice.problem.forms import Support
from diskslice.studies.faults import Fault
from diskslice.studies.names import fold

# What a bare word gives its condition: no arguments. No YAML file holds this value.
BARE = ()


def support_named(text: object, parameters: Collection[str]) -> str | None:
    """Return the support that a value names, if any. A parameter of that name wins."""
    if not isinstance(text, str) or text.strip() in parameters:
        return None
    word = re.sub(r"[ -]", "_", text.strip().lower())
    return word if word in get_args(Support) else None


def _bare_or(value: object, validate: ValidatorFunctionWrapHandler) -> object:
    return BARE if value == BARE else validate(value)


MAY_BE_BARE = WrapValidator(_bare_or)


def only_bare(value: object) -> tuple[()]:
    """Refuse a value for a support that takes none."""
    if value != BARE:
        raise Fault("a free edge takes no value. Write the word alone, as in 'top: free'.")
    return BARE


def spelt_out(problem: dict[str, object]) -> dict[str, object]:
    """Return a problem's keys with each edge's word as a mapping, like the other conditions."""
    texts = problem.get("parameters")
    parameters = texts if isinstance(texts, dict) else {}

    def edge(value: object) -> object:
        if isinstance(value, list):
            return [edge(item) for item in value]
        return {word: BARE} if (word := support_named(value, parameters)) else value

    def boundary(value: object) -> object:
        if isinstance(value, list):
            return [boundary(item) for item in value]
        if isinstance(value, dict):
            return {name: edge(item) for name, item in value.items()}
        return support_named(value, parameters) or value

    def equation(keys: dict[str, object]) -> dict[str, object]:
        return {key: boundary(value) if fold(key) == "boundary" else value for key, value in keys.items()}

    result = equation(problem)
    if isinstance(stages := problem.get("given"), dict):
        result["given"] = {
            name: equation(keys) if isinstance(keys, dict) else keys for name, keys in stages.items()
        }
    return result
