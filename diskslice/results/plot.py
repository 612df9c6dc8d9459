"""Draw a quantity on its domain's true shape."""

from collections.abc import Callable, Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.contour import ContourSet
from matplotlib.ticker import MaxNLocator

from diskslice.core.arguments import Array
from diskslice.core.errors import InputError
from diskslice.geometry.curves import cross
from diskslice.geometry.domain import Domain, outline_of
from diskslice.geometry.tracing import polylines, separated
from diskslice.results import answers
from diskslice.results.cover import Cover, Over
from diskslice.results.quantities import Quantity, quantity_of
from diskslice.results.subject import HasSubject, subject_of

# A patch smaller than this share of the picture is left out. It would show only in a view ten times closer.
_UNSEEN = 2e-4
# The colours of an unbounded quantity end at the value that it passes on this share of the area.
_BEYOND = 2e-3
# Values within this share of the largest take the colour just above zero.
_RIPPLE = 5e-4
# Numbers of these sizes are written with no factor.
_PLAIN = (0.01, 1000)
# Points on a full turn of a line.
_LINE_POINTS = 200


def sample_for_display(u: HasSubject, /, of: str = "u", **others: object) -> tuple[Array, Array, Array]:
    """Return x, y and a formula's values over (patch, i, j), on grids that show all that ``u`` resolves."""
    return _sampled(quantity_of(u, of, others))


def _sampled(quantity: Quantity) -> tuple[Array, Array, Array]:
    points = quantity.subject.function.patches()
    x, y, values = points.x, points.y, quantity.on(points)
    if not np.isfinite(values).all():
        Cover(quantity.subject.function, Over()).require_defined(quantity)
    seen = np.hypot(np.ptp(x, axis=(1, 2)), np.ptp(y, axis=(1, 2))) > _UNSEEN * np.hypot(np.ptp(x), np.ptp(y))
    return x[seen], y[seen], values[seen]


def plot_quantity(u: HasSubject, ax: Axes | None, of: str, others: Mapping[str, object]) -> Axes:
    """Draw a formula, or its real part, with a colour bar. Return the axes, which are new unless given."""
    if ax is not None and not isinstance(ax, Axes):
        hint = f" For that formula, write plot(of={ax!r})." if isinstance(ax, str) else ""
        raise InputError(f"ax must be Matplotlib axes or None, not {type(ax).__name__}.{hint}", "ax")
    x, y, values = sample_for_display(u, of, **others)
    label, domain = of, subject_of(u).function.domain
    if np.iscomplexobj(values):
        label, of, values = f"Re {of}" if of.isidentifier() else f"Re({of})", f"real({of})", values.real
    limits = None if of in ("u", "real(u)") else colour_limits(quantity_of(u, of, others), x, y, values)
    if ax is None:
        import matplotlib.pyplot as plt  # This picks a backend, which a caller with axes has done.

        ax = plt.subplots(layout="constrained")[1]
    plot_field(ax, domain, x, y, values, label if limits is None else f"{label}, unbounded", limits)
    return ax


def colour_limits(quantity: Quantity, x: Array, y: Array, values: Array) -> tuple[float, float] | None:
    """Return the range for the colours if a quantity is unbounded, since one point would take them all."""
    below, above = (np.isinf(answers.quiet_peak(quantity, None, sign)[0].value) for sign in (-1, 1))
    if not below and not above:
        return None
    z, finite = x + 1j * y, np.isfinite(values)
    areas = np.abs(cross(np.gradient(z, axis=1), np.gradient(z, axis=2)))[finite]
    low, high = np.quantile(values[finite], [_BEYOND, 1 - _BEYOND], weights=areas, method="inverted_cdf")
    return low if below else values[finite].min(), high if above else values[finite].max()


def plot_field(
    ax: Axes,
    domain: Domain,
    x: Array,
    y: Array,
    values: Array,
    label: str,
    limits: tuple[float, float] | None = None,
) -> Callable[[Array, Array, Array], None]:
    """Draw real values on patches, with the domain's lines and a colour bar.

    The colours span ``limits``, or else all values. If those have both signs, they are centred on zero.
    Return a function that draws other x, y and values in their place, on the same scale.
    """
    values = np.ma.masked_invalid(values)
    least, most = float(values.min()), float(values.max())
    low, high = limits or (least, most)
    size = max(-low, high) or 1.0
    colours = "viridis" if high >= -low else "viridis_r"  # Zero is dark, whatever the sign.
    if high - low <= 1e-10 * size:  # A constant: do not magnify its rounding errors.
        middle = float(f"{high:.9g}")
        low, high, values = middle - size / 2.1, middle + size / 2.1, 0 * values + middle + size * 1e-6
    elif min(-low, high) > 0.02 * size:
        low, high, colours = -size, size, "RdBu_r"
    # Matplotlib takes any range under about 1e-13 for empty, so place the levels on a unit scale.
    scale = 10.0 ** np.floor(np.log10(size))
    margin = 2e-3 * (high - low)  # Rounding or a ripple below zero should not cost a band of its own.
    levels = np.asarray(MaxNLocator(24).tick_values((low + margin) / scale, (high - margin) / scale)) * scale
    passed = (least < levels[0] - 2 * margin) + 2 * (most > levels[-1] + 2 * margin)
    inset = 1e-6 * (levels[-1] - levels[0])
    # Zero is a level in the middle of a scale with both signs. Ripples about it would speckle a quiet area.
    nudge = _RIPPLE * size * (low == -high)
    drawn: list[ContourSet] = []

    def draw(x: Array, y: Array, values: Array) -> None:
        while drawn:
            drawn.pop().remove()
        shown = np.ma.filled(np.clip(values + nudge, levels[0] + inset, levels[-1] - inset), np.nan)
        ends = ("neither", "min", "max", "both")[passed]
        grids = stacked(x), stacked(y), stacked(shown, np.nan)
        drawn.append(ax.contourf(*grids, levels, cmap=colours, extend=ends))

    draw(x, y, values)
    draw_lines(ax, domain)
    frame(ax, np.ptp(x), np.ptp(y))
    _colour_bar(ax, drawn[0], levels, scale, label)
    return draw


def stacked(values: Array, factor: float = 1.0) -> Array:
    """Return patches as one grid, with a row between them that is ``factor`` times the one before."""
    values = values.reshape(-1, *values.shape[-2:])
    return np.concatenate([values, factor * values[:, -1:]], axis=1).reshape(-1, values.shape[2])[:-1]


def draw_lines(ax: Axes, domain: Domain) -> None:
    """Draw the edges, and more thinly the lines between parts."""
    outline = outline_of(domain)
    for chosen, width in ((outline.edge >= 0, 0.9), (outline.edge < 0, 0.5)):
        if lines := polylines(outline, np.flatnonzero(chosen), _LINE_POINTS, straight=False):
            ax.plot(*separated(lines), color="0.15", linewidth=width)


def frame(ax: Axes, width: float, height: float) -> None:
    """Fit the axes to what is drawn, at its true aspect."""
    ax.use_sticky_edges = False
    ax.margins(0.04)
    ax.set(xlabel="x", ylabel="y")
    if max(width, height) < 30 * min(width, height):  # A thinner sliver would be a line at its true aspect.
        ax.set_aspect("equal", adjustable="datalim")
    else:
        ax.set_xlabel("x (not to the scale of y)")
    ax.locator_params(nbins=5)


def _colour_bar(ax: Axes, bands: ContourSet, levels: Array, scale: float, label: str) -> None:
    """Add a bar whose numbers are in units of ``scale``, unless that is near one."""
    unit, inset = 1.0 if _PLAIN[0] <= scale <= _PLAIN[1] else scale, 1e-6 * (levels[-1] - levels[0])
    ticks = np.asarray(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(levels[0] / unit, levels[-1] / unit))
    ticks = ticks[(ticks * unit >= levels[0] - inset) & (ticks * unit <= levels[-1] + inset)]
    bar = ax.figure.colorbar(bands, ax=ax, label=label if unit == 1 else f"{label}  (× {unit:.0e})")
    bar.set_ticks(
        (ticks * unit).tolist(), labels=[f"{tick:.12g}".replace("-", "−") for tick in ticks.round(13) + 0]
    )
