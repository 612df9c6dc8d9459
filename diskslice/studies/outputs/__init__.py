"""Named results: their formulas, their values, and estimates of their errors."""
