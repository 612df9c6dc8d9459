"""Cut a formula into numbers, names and signs, reading pasted typography as it was meant."""

import itertools
import re
from typing import NamedTuple

_PASTED = str.maketrans(
    dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014", "-")
    | dict.fromkeys("\u00d7\u00b7\u22c5\u2217\u2219", "*")
    | dict.fromkeys("\u00f7\u2215\u2044", "/")
    | dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff", " ")
)
_RAISED = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_LOWERED = str.maketrans(_RAISED + "⁻", "0123456789-")
_SPELLINGS = {"**": "^", "π": "pi", "≤": "<=", "≥": ">="}
# Each opening quote, with those that close it. Word processors curl them.
QUOTES = {"'": ("'",), '"': ('"',), "‘": ("’",), "’": ("’",), "“": ("”",), "”": ("”",), "„": ("“", "”")}

_TOKEN = re.compile(
    rf"""
      (?P<number> (?:[0-9]+\.?[0-9]*|\.[0-9]+) (?:[eE][+-]?[0-9]+)? (?:[ijJ](?!\w))? )
    | (?P<raised> ⁻?[{_RAISED}]+ )
    | (?P<name> [^\W\d{_RAISED}][^\W{_RAISED}]* )
    | (?P<sign> \*\*|<=|>=|\S )
    """,
    re.VERBOSE,
)


class Token(NamedTuple):
    """``kind`` is number, raised (a superscript exponent), name, sign or end; ``start`` indexes the text."""

    kind: str
    text: str
    start: int


def tokenize(text: str) -> list[Token]:
    """Return the tokens of ``text`` and a closing ``end``. Any stray character counts as a sign."""
    tokens = []
    for match in _TOKEN.finditer(text if text.isascii() else text.translate(_PASTED)):
        kind, word = match.lastgroup or "sign", match.group()
        word = word.translate(_LOWERED) if kind == "raised" else _SPELLINGS.get(word, word)
        tokens.append(Token(kind, word, match.start()))
    tokens.append(Token("end", "", len(text)))
    return tokens


def names_in(text: str) -> frozenset[str]:
    """Return the names in ``text`` that stand for values: those that no bracket follows."""
    pairs = itertools.pairwise(tokenize(text))
    return frozenset(token.text for token, after in pairs if token.kind == "name" and after.text != "(")


def is_name(text: str) -> bool:
    """Return whether ``text`` is one name, as a formula would read it."""
    return [token[:2] for token in tokenize(text)[:-1]] == [("name", text)]
