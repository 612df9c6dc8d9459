"""Sparse operators between bases."""
