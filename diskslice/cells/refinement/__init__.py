"""The choice of cells and degrees: from the corners and the form, from the data, and from earlier solves."""
