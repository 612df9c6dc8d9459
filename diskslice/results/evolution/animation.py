"""Solutions at several times as a GIF, on one colour scale."""

import io
from collections.abc import Sequence

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from diskslice.core.arguments import Array
from diskslice.results.evolution.export import file_path
from diskslice.results.plot import plot_field, sample_for_display
from diskslice.results.solution import Solution

MOST_FRAMES = 100
# A whole animation lasts about so many milliseconds, and one frame between these.
_LENGTH, _FRAME = 5000, (60, 600)


def write_gif(times: Array, solutions: Sequence[Solution], path: object, of: str) -> None:
    file_path(path, ".gif").write_bytes(gif(times, solutions, of))


def gif(
    times: Array,
    solutions: Sequence[Solution],
    of: str = "u",
    label: str | None = None,
    most_frames: int = MOST_FRAMES,
    dpi: int = 90,
) -> bytes:
    """Return the animation of a formula, or of its real part, with frames evenly among the times."""
    chosen = np.unique(np.linspace(0, len(times) - 1, most_frames).round().astype(int)).tolist()
    samples = []
    for i in chosen:
        x, y, values = sample_for_display(solutions[i], of)
        label = label or (f"Re({of})" if np.iscomplexobj(values) else of)
        samples.append((x, y, values.real))
    ends = np.array([(own.min(), own.max()) for own in (np.ma.masked_invalid(v) for *_, v in samples)])
    limits = float(ends[:, 0].min()), float(ends[:, 1].max())
    figure = Figure((6, 4.5), dpi, layout="constrained")
    canvas, ax, frames = FigureCanvasAgg(figure), figure.add_subplot(), []
    redraw = plot_field(ax, solutions[0].domain, *samples[0], label or of, limits)
    for i, (x, y, values) in zip(chosen, samples, strict=True):
        redraw(x, y, values)
        ax.set_title(f"t = {times[i]:.6g}")
        canvas.draw()
        figure.set_layout_engine("none")
        frames.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"))
    # The colour bar of any frame holds all the colours.
    palette = frames[0].quantize(128, dither=Image.Dither.NONE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    colours, paper = palette.getpalette() or [], 3 * int(np.asarray(first)[0, 0])
    colours[paper : paper + 3] = (255, 255, 255)  # The nearest colour to white may be a pale grey.
    for frame in (first, *rest):
        frame.putpalette(colours)
    file, duration = io.BytesIO(), int(np.clip(_LENGTH / len(frames), *_FRAME))
    first.save(file, "GIF", save_all=True, append_images=rest, duration=duration, loop=0)
    return file.getvalue()
