"""Draw a function on its domain's true shape."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from diskslice.core.errors import InputError


def sample_for_display(u: Any) -> tuple[Any, Any, Any]:
    """Return x, y and the values of ``u`` on a grid that is fine enough to show all that it resolves."""
    return u.sample(int(np.clip(3 * u.degree, 80, 300)) | 1)


def plot_solution(u: Any, ax: Axes | None = None) -> Axes:
    """Draw ``u``, or its real part, with a colour bar. Return the axes, which are new unless given."""
    if ax is None:
        import matplotlib.pyplot as plt  # This picks a backend, which a caller with axes has done.

        ax = plt.subplots(layout="constrained")[1]
    if not isinstance(ax, Axes):
        raise InputError(f"ax must be Matplotlib axes or None, not {type(ax).__name__}.")
    x, y, values = sample_for_display(u)
    plot_field(ax, u.domain, x, y, values.real, "Re u" if np.iscomplexobj(values) else "u")
    return ax


def plot_field(ax: Axes, domain: Any, x: Any, y: Any, values: Any, label: str) -> None:
    """Draw real values on a grid from ``sample``. Values of both signs get colours centred on zero."""
    values = np.ma.masked_invalid(values)
    low, high = float(values.min()), float(values.max())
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
    inset = 1e-6 * (levels[-1] - levels[0])
    bands = ax.contourf(x, y, np.clip(values, levels[0] + inset, levels[-1] - inset), levels, cmap=colours)
    ax.plot(*domain.outline(200), color="0.15", linewidth=0.9)
    ax.use_sticky_edges = False
    ax.margins(0.04)
    ax.set(xlabel="x", ylabel="y")
    width, height = np.ptp(x), np.ptp(y)
    if max(width, height) < 30 * min(width, height):  # A thinner sliver would be a line at its true aspect.
        ax.set_aspect("equal", adjustable="datalim")
    else:
        ax.set_xlabel("x (not to the scale of y)")
    ax.locator_params(nbins=5)
    unit = 1.0 if 0.01 <= scale <= 1000 else scale
    ticks = np.asarray(MaxNLocator(6, steps=[1, 2, 5, 10]).tick_values(levels[0] / unit, levels[-1] / unit))
    ticks = ticks[(ticks * unit >= levels[0] - inset) & (ticks * unit <= levels[-1] + inset)]
    bar = ax.figure.colorbar(bands, ax=ax, label=label if unit == 1 else f"{label}  (× {unit:.0e})")
    bar.set_ticks(
        (ticks * unit).tolist(), labels=[f"{tick:.12g}".replace("-", "−") for tick in ticks.round(13) + 0]
    )
