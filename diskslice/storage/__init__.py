"""Zarr stores: the cache of recurrences and operators, and saved solutions."""
