"""Coarse triangles with curved sides over an outline, by Delaunay refinement in batches."""

from diskslice.cells.triangulation.refinement import Triangulation, triangulate

__all__ = ["Triangulation", "triangulate"]
