"""Formulas in named variables, parsed against a list of allowed names and never passed to ``eval``."""

from diskslice.formulas.formula import Formula, parse, parse_number

__all__ = ["Formula", "parse", "parse_number"]
