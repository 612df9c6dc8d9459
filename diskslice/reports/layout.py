"""Fit a table to any screen with no script, so that no number is cut off or has to be scrolled to.

A table too wide for the page is split, and each part repeats the keys. On a narrower screen the errors
move below their values, and on a still narrower one each row becomes a list. Widths are in rem.
"""

import math
import re
from dataclasses import replace
from typing import NamedTuple

from diskslice.reports.answers import Table
from diskslice.reports.digits import Figures

# These follow report.css. A character is as wide as a digit of DejaVu Sans, the widest of the usual fonts.
_CHARACTER, _SMALL_CHARACTER, _PADDING = 0.6, 0.56, 1.2
_PAGE = 70
_SHARE_OF_SCREEN, _SCROLLBAR = 0.92, 1
# In characters: words up to this long are not broken.
_LONGEST_WORD = 14


class Fitted(NamedTuple):
    """A table, and the widths of screen below which it ``folds`` its errors and ``stacks`` its rows.

    ``words`` has the characters that each heading needs, and ``errors`` those of each column's errors.
    ``pads`` has, by column and row, the characters to add after a number so that the points line up.
    """

    table: Table
    folds: int
    stacks: int
    words: list[int]
    errors: list[int]
    pads: list[list[float]]


def fitted(table: Table) -> list[Fitted]:
    """Return the parts of a table, none of them wider than the page."""
    texts = [[key, *(row.keys[i] for row in table.rows)] for i, key in enumerate(table.keys)]
    keys = [_word(" ".join(own), max(map(len, own[1:]), default=0)) for own in texts]
    lead = sum(_CHARACTER * key + _PADDING for key in keys)
    if any(row.status != "ok" for row in table.rows):
        lead += _CHARACTER * len("warning") + _PADDING
    words, errors, pads, inline, folded = [], [], [], [], []
    for index, column in enumerate(table.columns):
        cells = [row.cells[index] for row in table.rows]
        words.append(_word(f"{column.label} {column.unit}"))
        errors.append(max((len(cell.error) + 2 for cell in cells if cell.error), default=0))
        value = _CHARACTER * max((len(cell.value) for cell in cells), default=0)
        pads.append(_pads(cells))
        padded = (len(cell.value) + pad for cell, pad in zip(cells, pads[-1], strict=True))
        heading, error = _CHARACTER * words[-1], _SMALL_CHARACTER * errors[-1]
        inline.append(max(heading, _CHARACTER * (max(padded, default=0) + 1) + error) + _PADDING)
        folded.append(max(heading, value, error) + _PADDING)
    result = []
    for part in _parts(folded, _PAGE - lead):
        rows = [row._replace(cells=row.cells[part]) for row in table.rows]
        folds, stacks = (_screen(lead + sum(widths[part])) for widths in (inline, folded))
        own = replace(table, columns=table.columns[part], rows=rows)
        result.append(Fitted(own, folds, stacks, keys + words[part], errors[part], pads[part]))
    return result


def _pads(cells: list[Figures]) -> list[float]:
    """Return the room for the decimals that each plain number lacks. A point is half a digit wide."""
    plain = [re.fullmatch(r"-?\d+(\.\d+)?", cell.value) for cell in cells]
    decimals = [own and len(own[1] or "") - 0.5 * bool(own[1]) for own in plain]
    most = max(filter(None, decimals), default=0)
    return [0 if own is None else most - own for own in decimals]


def _word(text: str, longest_number: int = 0) -> int:
    longest = max(map(len, text.split()), default=0)
    return min(longest, max(_LONGEST_WORD, longest_number))


def _parts(widths: list[float], room: float) -> list[slice]:
    """Return the fewest runs of columns that each fit the room, and about equal ones."""
    starts, share = [0], sum(widths) / max(math.ceil(sum(widths) / max(room, 1)), 1)
    for index in range(1, len(widths)):
        so_far = sum(widths[starts[-1] : index])
        if so_far >= share or so_far + widths[index] > room:
            starts.append(index)
    return [slice(start, end) for start, end in zip(starts, [*starts[1:], len(widths)], strict=True)]


def _screen(width: float) -> int:
    """Return the narrowest screen that holds a table, or a width beyond any screen if the page does not."""
    return math.ceil(width / _SHARE_OF_SCREEN + _SCROLLBAR) if width <= _PAGE else 1000
