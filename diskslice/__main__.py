"""``python -m diskslice`` is the ``diskslice`` command."""

import sys

from diskslice.cli import main

if __name__ == "__main__":
    sys.exit(main())
