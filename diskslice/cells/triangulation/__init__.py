"""Few triangles with curved sides over an outline, by Delaunay refinement in batches.

Each round adds all the points that the first of these rules asks for:

1. A side on the outline turns by 61° at most.
2. It is a side of a Delaunay triangle, and no vertex inside sees it at more than 119°. Otherwise it is cut
   at the point that faces the vertex. Points across a wedge, a cusp or a thin wall so come in pairs.
3. A triangle with an angle under 18° gets a point toward its circumcentre (Üngör's off-centre), or a cut in
   a side on the outline that this point would crowd (Ruppert's rule). Triangles that span a thin part stay
   long, away from corners. An arc is halved if its triangle's Jacobian falls below 0.3 of the straight one's.

So a straight wall or a gap between curves takes a number of triangles that grows like log(1 / width).
A curved wall takes one that grows like 1 / √width, since the sides across it are straight.
"""

from diskslice.cells.triangulation.refinement import Triangulation, triangulate

__all__ = ["Triangulation", "triangulate"]
