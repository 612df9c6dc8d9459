"""Regions from other programs."""
