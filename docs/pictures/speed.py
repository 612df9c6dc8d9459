"""The picture of the first table in performance.md, drawn from that table."""

from matplotlib.figure import Figure

from docs.pictures.saving import save


def first_table(page):
    """Return the rows as dictionaries by heading."""
    text = page.read_text(encoding="utf-8")
    lines = text[text.index("\n|") + 1 :].partition("\n\n")[0].splitlines()
    headings, _, *rows = ([cell.strip() for cell in line.strip("|").split("|")] for line in lines)
    return [dict(zip(headings, row, strict=True)) for row in rows]


def draw(docs):
    rows = first_table(docs / "performance.md")
    titles = [row["Problem"] for row in rows]
    ours, theirs = ([float(row[code]) for row in rows] for code in ("diskslice", "NGSolve"))
    figure = Figure(figsize=(7.5, 1 + 0.25 * len(rows)), layout="constrained")
    ax = figure.subplots()
    ax.hlines(titles, ours, theirs, color="0.8", zorder=1)
    ax.plot(ours, titles, "o", label="diskslice, with tol")
    ax.plot(theirs, titles, "^", label="NGSolve, with one finer solve")
    ax.set(xscale="log", xlabel="milliseconds", ylim=(len(rows) - 0.5, -0.5))
    ax.xaxis.set_major_formatter("{x:g}")
    figure.legend(loc="outside upper right", ncols=2, frameon=False)
    save(figure, docs / "pictures" / "speed.png")
