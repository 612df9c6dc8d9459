"""Values as the cells of a CSV file."""


def cell(value: object) -> str:
    """Return a CSV cell: a number that reads back exactly, or text that a spreadsheet takes as text."""
    if isinstance(value, str):
        return "'" + value if value.startswith(("=", "+", "-", "@", "\t", "\r")) else value
    if isinstance(value, complex):
        return f"({value.real!r}{value.imag:+}j)"
    return "" if value is None else repr(value).lower()
