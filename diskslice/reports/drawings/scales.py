"""Ticks. Logarithmic ones are in plain text, since Matplotlib's mathematics doubles the cost of a figure."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FixedLocator, FuncFormatter, MaxNLocator, NullLocator

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_MOST_TICKS = 7
# Ticks within this range are short enough to write out.
_PLAIN = 1e-3, 1e5
_DIGIT_INCHES, _LINE_POINTS = 0.09, 11
# Ticks within each decade, for ever shorter spans.
_SUBDIVISIONS = ((1,), (1, 3), (1, 2, 5), (1, 1.5, 2, 3, 5, 7), (1, 1.2, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8, 9))


def power(value: float) -> str:
    """Return a number such as 3×10⁻⁷."""
    digits, _, exponent = f"{value:.1e}".partition("e")
    factor = "" if digits == "1.0" else f"{digits.removesuffix('.0')}×"
    return f"{factor}10{str(int(exponent)).translate(_SUPERSCRIPTS)}"


def thin_ticks(ax: Axes) -> None:
    """Use fewer ticks along x for as long as their numbers would touch, once all is drawn."""
    locator, formatter = ax.xaxis.get_major_locator(), ax.xaxis.get_major_formatter()
    if not isinstance(locator, MaxNLocator):
        return
    ax.apply_aspect()
    digits_across = ax.bbox.width / ax.figure.dpi / _DIGIT_INCHES
    for bins in (4, 3, 2):
        ticks = list(locator())
        room = digits_across * (ticks[1] - ticks[0]) / np.ptp(ax.get_xlim())
        if max(map(len, formatter.format_ticks(ticks))) + 1 <= room:
            break
        locator.set_params(nbins=bins)
    if formatter.get_offset():  # That stands on the line of the label.
        ax.xaxis.labelpad += _LINE_POINTS


def log_x(ax: Axes) -> None:
    """Make the x axis logarithmic, once all is drawn."""
    ax.set_xscale("log")
    _tick(ax.xaxis, *ax.get_xlim())


def log_y(ax: Axes) -> None:
    """Make the y axis logarithmic, over a decade at least, once all is drawn."""
    ax.set_yscale("log")
    low, high = ax.get_ylim()
    if high < 100 * low:
        low, high = ax.set_ylim(10 ** math.floor(math.log10(low)), 10 ** math.ceil(math.log10(high)))
    _tick(ax.yaxis, low, high)


def _tick(axis: Axis, low: float, high: float) -> None:
    decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for factors in _SUBDIVISIONS:
        ticks = [t for decade in decades for f in factors if low <= (t := f * 10.0**decade) <= high]
        if len(ticks) >= 3:
            break
    ticks = ticks[:: math.ceil(len(ticks) / _MOST_TICKS)] if ticks else [math.sqrt(low * high)]
    plain = ticks[0] >= _PLAIN[0] and ticks[-1] <= _PLAIN[1]
    axis.set_major_locator(FixedLocator(ticks))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}" if plain else power(value)))
    axis.set_minor_locator(NullLocator())
