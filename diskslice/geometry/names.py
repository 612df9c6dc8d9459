"""What the names of edges select."""

import difflib
import reprlib
from collections import defaultdict
from collections.abc import Sequence

# A message lists no more names than this.
_LISTED = 12


def selections(edges: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """Return the edges that each name selects.

    A shape's name selects all its edges, also from inside another named shape: ``rod`` and ``rod.left`` both
    select ``fluid.rod.left``. But ``left`` alone is only ever the edge of a shape with no name.
    """
    found: dict[str, dict[str, None]] = defaultdict(dict)
    for edge in edges:
        words = edge.split(".")
        found[edge][edge] = None
        for first in range(len(words) - 1):
            for last in range(first, len(words)):
                found[".".join(words[first : last + 1])][edge] = None
    return {name: tuple(selected) for name, selected in found.items()}


def no_such_edge(name: object, edges: Sequence[str], parts: Sequence[str]) -> str:
    """Return the rest of a message that starts with a domain, about a name that selects nothing in it."""
    text = f"has no edge {name!r}." if isinstance(name, str) else f"has no edge {reprlib.repr(name)}."
    if isinstance(name, str) and name in parts:
        text += " That part keeps none of the outline, and a line between two parts is no edge."
    elif isinstance(name, str):
        known = {known.casefold(): known for known in selections(edges)}
        meant = [edge for edge in edges if edge.endswith(f".{name}")][:3]
        owner, _, own = name.casefold().rpartition(".")
        # The same side of another shape is no misspelling.
        others = {key for key in known if key.endswith(f".{own}") and not key.startswith(f"{owner}.")}
        likely = [key for key in known if owner not in known or key not in others]
        meant = meant or [known[key] for key in difflib.get_close_matches(name.casefold(), likely, 1, 0.7)]
        text += f" Did you mean {' or '.join(map(repr, meant))}?" if meant else ""
    more = f", and {len(edges) - _LISTED:,} more" if len(edges) > _LISTED else ""
    return f"{text} Its edges are {', '.join(edges[:_LISTED])}{more}."
