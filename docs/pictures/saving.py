"""Small files, since they are committed."""

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from PIL import Image

from diskslice.reports.drawings.images import png


def save(figure, path, dpi=100):
    figure.set_dpi(dpi)
    canvas = FigureCanvasAgg(figure)
    canvas.draw()
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(png(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")))
