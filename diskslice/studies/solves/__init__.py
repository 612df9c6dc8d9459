"""Solving one case, and solving it again until its outputs are accurate."""
