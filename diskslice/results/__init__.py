"""The solution, its answers, plots, exports and saving."""
