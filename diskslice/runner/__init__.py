"""Running a study: plans, receipts, stages and dask."""
