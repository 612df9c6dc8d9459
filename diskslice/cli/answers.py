"""A finished run's answers, for the terminal. The report has them all, with more room."""

from collections.abc import Iterator

from diskslice.reports import answers
from diskslice.runner.records import Records
from diskslice.runner.run import Run

_MOST_PROBLEMS, _MOST_ROWS, _MOST_LISTED, _MOST_MESSAGES = 12, 12, 24, 3
_WIDTH = 110


def summary(run: Run) -> Iterator[str]:
    """Yield the lines that give each problem's answers, and then what went wrong in it."""
    for problem in run.study.problems[:_MOST_PROBLEMS]:
        records = Records(run).load_all(case for series in problem.series for case in series.cases)
        table = answers.answer_table(problem, records, _MOST_ROWS)
        lines = list(_table(table) if table.keys else _list(table))
        for word, find in (("failed", answers.failures), ("warning", answers.warnings)):
            messages = find(problem, records)
            for text, where, more in messages[:_MOST_MESSAGES]:
                place = f" ({where}{f', and {more:,} more' * bool(more)})" * bool(where)
                lines.append(f"{word}{place}: {text}")
            lines += [f"{word}: the report has more of these."] * (len(messages) > _MOST_MESSAGES)
        yield from ("", _printable(problem.name), *(f"  {_printable(line)}".rstrip() for line in lines))
    if (more := len(run.study.problems) - _MOST_PROBLEMS) > 0:
        yield from ("", f"The report has {more:,} more.")
    yield ""


def _printable(text: str) -> str:
    """Keep a user's text from steering the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def _list(table: answers.Table) -> Iterator[str]:
    pairs = zip(table.columns, table.rows[0].cells, strict=True)
    shown = [(column, cell) for column, cell in pairs if cell.value]
    width = max((len(column.label) for column, _ in shown[:_MOST_LISTED]), default=0)
    for column, cell in shown[:_MOST_LISTED]:
        yield f"{column.label:<{width}}  {cell} {column.unit * cell.is_number}"
    if len(shown) > _MOST_LISTED:
        yield "The report has more."


def _table(table: answers.Table) -> Iterator[str]:
    columns = [[key, *(row.keys[index] for row in table.rows)] for index, key in enumerate(table.keys)]
    for index, column in enumerate(table.columns):
        cells = ("failed" if row.status == "failed" else str(row.cells[index]) for row in table.rows)
        columns.append([column.title, *cells])
    widths = [max(map(len, column)) + 3 for column in columns]
    count = max(sum(sum(widths[: i + 1]) <= _WIDTH for i in range(len(widths))), len(table.keys) + 1)
    for line in zip(*columns[:count], strict=True):
        yield "".join(cell.ljust(width) for cell, width in zip(line, widths, strict=False))
    if len(table.rows) < table.total or count < len(columns):
        yield "results.csv has the rest."
