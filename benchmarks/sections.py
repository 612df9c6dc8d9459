"""Torsion constants against sectionproperties: ``python -m benchmarks.sections``.

sectionproperties replaces arcs by polygons, so it gets more sides and a finer mesh for 4 and 5 digits. Its
time is that of the mesh and of its quickest route to the torsion constant.
"""

import math
from functools import partial

from benchmarks.turns import in_turns

# From NGSolve's upper and lower bounds.
REFERENCE = {"D-shaft": 65363.0796, "IPE 300": 197529.85475658}
# The points along the arc or a fillet, and the largest area of a triangle.
MESHES = {"D-shaft": [(512, 0.5), (1024, 0.15)], "IPE 300": [(64, 3.0), (256, 0.6)]}
# The error of an integral is about the square of that in the values, so the looser of these gives 8 digits.
TOLERANCES = (1e-6, 1e-4)


def diskslice(name: str, tol: float) -> float:
    import diskslice as ds
    from diskslice.spectral.bases.recipes import Supply, forget

    forget()
    if name == "D-shaft":
        domain = ds.DiskSlice(-11, 15, radius=15)
    else:
        right = [(75, -150), (75, -139.3), (3.55, -139.3), (3.55, 139.3), (75, 139.3), (75, 150)]
        domain = ds.Polygon(right + [(-x, -y) for x, y in right], fillets=2 * [0, 0, 15, 15, 0, 0])

    return 2 * ds.poisson(domain, -2, tol=tol, cache=Supply()).integral()


def sectionproperties(name: str, points: int, area: float) -> float:
    from sectionproperties.analysis import Section
    from sectionproperties.pre import Geometry
    from sectionproperties.pre.library import i_section
    from shapely import Polygon

    if name == "D-shaft":
        angles = (math.acos(-11 / 15) * (2 * i / points - 1) for i in range(points + 1))
        geometry = Geometry(Polygon([(15 * math.cos(t), 15 * math.sin(t)) for t in angles]))
    else:
        geometry = i_section(d=300, b=150, t_f=10.7, t_w=7.1, r=15, n_r=points)
    section = Section(geometry.create_mesh(mesh_sizes=area))
    # This computes the torsion constant and none of the shear properties.
    return float(section.calculate_frame_properties()[4])


def main() -> None:
    print("| Section | Code | Setting | ms | Error |\n|---|---|---|---|---|")
    for name, meshes in MESHES.items():
        ours, theirs = in_turns(
            [partial(diskslice, name, tol) for tol in TOLERANCES],
            [partial(sectionproperties, name, *own) for own in meshes],
            seconds=1,
        )
        titles = [f"diskslice | tol = {tol:g}" for tol in TOLERANCES]
        titles += [f"sectionproperties | {points} points, area {area}" for points, area in meshes]
        for title, own in zip(titles, ours + theirs, strict=True):
            error = abs(own.result / REFERENCE[name] - 1)
            print(f"| {name} | {title} | {1e3 * own.seconds:.0f} | {error:.0e} |", flush=True)


if __name__ == "__main__":
    main()
