"""Figures of a solution that changes in time: snapshots on one colour scale, and an animation."""

import numpy as np

from diskslice.reports.drawings.canvas import Canvas, Picture, literal
from diskslice.reports.drawings.fields import mark, peak_views_of, plain_view
from diskslice.reports.labels import show
from diskslice.results.evolution.animation import gif
from diskslice.results.plot import plot_field, sample_for_display
from diskslice.studies.cases import Case
from diskslice.studies.sweeps import spread

_SNAPSHOTS = 6
# These keep an animation to a few hundred kilobytes, so that the page can still be mailed.
_MOST_FRAMES, _DPI = 64, 80


def draw_snapshots(canvas: Canvas) -> None:
    """Draw one case at a few of its times."""
    for where, case in _in_time(canvas):
        run = canvas.saved(case)
        chosen = spread(len(run), _SNAPSHOTS)
        samples = [sample_for_display(run[index]) for index in chosen]
        is_complex = any(np.iscomplexobj(values) for *_, values in samples)
        every = np.concatenate([values.real.ravel() for *_, values in samples])
        for index, (x, y, values) in zip(chosen, samples, strict=True):
            u, moment = run[index], f"t = {show(float(run.times[index]))}"
            view = plain_view(u, case)
            caption = "The real part of u. " * is_complex + view.caption
            with canvas.figure("snapshot", caption, ", ".join(filter(None, [where, moment]))) as ax:
                label = "Re u" if is_complex else _label(canvas, case)
                plot_field(ax, u.domain, x, y, values.real, label, (np.nanmin(every), np.nanmax(every)))
                if view.mark and not is_complex:
                    mark(ax, view.mark)


def draw_animation(canvas: Canvas) -> None:
    """Animate one case, if it has more than one time."""
    for where, case in _in_time(canvas):
        if len(run := canvas.saved(case)) > 1:
            label = None if np.iscomplexobj(run[-1].integral()) else _label(canvas, case)
            content = gif(run.times, run, "u", label, _MOST_FRAMES, _DPI)
            frames = f"{_MOST_FRAMES} of the {len(run):,}" if len(run) > _MOST_FRAMES else f"the {len(run)}"
            caption = f"An animation of {frames} times."
            canvas.so_far.pictures.append(Picture("animation", caption, where, content, "gif"))


def _in_time(canvas: Canvas) -> list[tuple[str, Case]]:
    return [(where, case) for where, case in canvas.featured() if canvas.in_time(case)]


def _label(canvas: Canvas, case: Case) -> str:
    """Return u with its unit, if an output that is just a peak of u has one."""
    views = peak_views_of(canvas, case)
    units = [view.unit for view in views if (view.of, view.shift, view.scale) == ("u", 0, 1) and view.unit]
    return literal(f"u ({units[0]})" if units else "u")
