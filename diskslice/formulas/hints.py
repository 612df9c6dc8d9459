"""Guesses at what was meant. A wrong hint is worse than none, so only near certain ones are given."""

import re
from collections.abc import Iterable
from difflib import SequenceMatcher

# "newman" is just above this for "neumann", and "rotation" is not for "reaction".
_LEAST_LIKENESS = 0.75
_LONGEST_COMPARED = 60
_UNIT = re.compile(
    r"[kcmµμun]?m|in|ft|[kMG]?(Pa|N|Nm|W|J|Hz)|k?g|m?s|K|C|psi|ksi|bar|rad|deg|degrees?|[%°]", re.ASCII
)


def closest(word: str, known: Iterable[str]) -> str | None:
    """Return the name of which ``word`` is plainly a misspelling, if there is one."""
    typed = word[:_LONGEST_COMPARED].casefold()
    best, likeness = None, _LEAST_LIKENESS
    for name in known:
        meant = name[:_LONGEST_COMPARED].casefold()
        if re.findall(r"\d+", meant) != re.findall(r"\d+", typed):
            continue
        if meant == typed:
            return name
        if len(typed) > 2 and sorted(meant) == sorted(typed):
            best, likeness = name, 1.0
        elif meant[:1] == typed[:1] and (ratio := SequenceMatcher(None, typed, meant).ratio()) > likeness:
            best, likeness = name, ratio
    return best


def unit_advice(word: str) -> str:
    """Return advice for a word that follows a number, if it is a unit."""
    if word in ("deg", "degree", "degrees", "°"):
        return "Angles are in radians: a degree is pi/180."
    return "Write numbers without units, all in one system." if _UNIT.fullmatch(word) else ""


def comma_fault(before: str, after: str) -> tuple[str, str]:
    """Return the cause and the advice for a comma between digits, where ``before`` and ``after`` touch it."""
    whole, fraction = re.findall(r"[\d.]*$", before)[0], re.findall(r"^[\d.]*", after)[0]
    if "." in whole + fraction or (len(fraction) == 3 and not whole.startswith("0")):
        return "a comma is not a decimal point, nor does it separate thousands", ""
    return "a comma is not a decimal point", f"Did you mean {before}.{after}?"
