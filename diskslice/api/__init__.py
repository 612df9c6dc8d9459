"""The public functions, and the one place that picks a method."""
