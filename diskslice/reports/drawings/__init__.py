"""The figures of one problem. These modules load Matplotlib."""
