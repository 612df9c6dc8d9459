"""Turn a figure into a small PNG, in one pass.

A layout engine draws a figure three times. Here the axes have a fixed size on a sheet with room to spare,
and the blank margin is cut away afterwards. So no label is cut off, however long it is.
"""

import io

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

# Twice the pixels that the page gives a figure, for sharp screens and for print.
DPI = 150
# In inches: the axes; the room left of, below, right of and above them; and the narrowest picture.
_AXES, _ROOM, _NARROWEST = (3.6, 2.8), (1.7, 1.7, 1.3, 0.6), 4.5
_BORDER_PIXELS = 6
_WHITE, _BLANK = (255, 255, 255), 0xFFFFFFFF


def new_axes() -> Axes:
    """Return axes on a sheet of their own."""
    (width, height), (left, below, right, above) = _AXES, _ROOM
    across, up = left + width + right, below + height + above
    figure = Figure(figsize=(across, up), dpi=DPI)
    return figure.add_axes((left / across, below / up, width / across, height / up))


def _sheet(ax: Axes) -> Figure:
    assert isinstance(ax.figure, Figure)
    return ax.figure


def make_room_above(ax: Axes, inches: float) -> None:
    """Make the sheet taller, and leave what is on it as it is."""
    figure = _sheet(ax)
    share = figure.get_figheight() / (figure.get_figheight() + inches)
    figure.set_figheight(figure.get_figheight() + inches)
    for own in figure.axes:
        left, bottom, width, height = own.get_position(original=True).bounds
        own.set_position((left, bottom * share, width, height * share))


def picture(ax: Axes) -> Image.Image:
    """Draw a sheet, without its blank margin. Narrow ones are widened, so that all show at one scale."""
    canvas = FigureCanvasAgg(_sheet(ax))
    canvas.draw()
    pixels = np.asarray(canvas.buffer_rgba())
    inked = pixels.view(np.uint32)[..., 0] != _BLANK
    rows, columns = np.flatnonzero(inked.any(axis=1)), np.flatnonzero(inked.any(axis=0))
    content = Image.fromarray(pixels[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1])
    width = max(content.width + 2 * _BORDER_PIXELS, round(_NARROWEST * DPI))
    sheet = Image.new("RGB", (width, content.height + 2 * _BORDER_PIXELS), _WHITE)
    sheet.paste(content, ((width - content.width) // 2, _BORDER_PIXELS))
    return sheet


def png(image: Image.Image) -> bytes:
    """Return a picture with a white corner as a PNG of 256 colours, which is a third of the size."""
    small = image.quantize(256, Image.Quantize.FASTOCTREE)
    palette, corner = small.getpalette() or [], 3 * int(np.asarray(small)[0, 0])
    palette[corner : corner + 3] = _WHITE  # It was averaged with the palest greys.
    small.putpalette(palette)
    stream = io.BytesIO()
    small.save(stream, "png")
    return stream.getvalue()
