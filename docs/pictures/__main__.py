"""Redraw the pictures of the docs: ``python -m docs.pictures [NAME ...]``."""

import sys
from pathlib import Path

from diskslice.reports.figures import own_style
from docs.pictures import gallery, readme, shapes, speed, tutorial

SCRIPTS = {"shapes": shapes, "readme": readme, "tutorial": tutorial, "speed": speed, "gallery": gallery}

if __name__ == "__main__":
    for name in sys.argv[1:] or SCRIPTS:
        with own_style():
            SCRIPTS[name].draw(Path(__file__).parents[1])
