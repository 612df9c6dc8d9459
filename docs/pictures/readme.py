"""The picture of the README: the shear stress in its two shafts."""

from matplotlib.figure import Figure

import diskslice as ds
from diskslice.reports.drawings.fields import mark
from diskslice.reports.drawings.peaks import Mark
from diskslice.results.plot import plot_field, sample_for_display
from docs.pictures.saving import save

TORQUE = 200e3


def draw_stress(ax, shaft):
    """Draw the shear stress in a shaft, with its peak."""
    u = ds.poisson(shaft, -2, tol=1e-7)
    scale, peak = TORQUE / (2 * u.integral()), u.maximum("grad")
    x, y, slope = sample_for_display(u, "grad")
    plot_field(ax, shaft, x, y, scale * slope, "shear stress (MPa)")
    mark(ax, Mark(peak.x, peak.y, f"{scale * peak.value:.1f} MPa"))
    ax.set(xlabel="x (mm)", ylabel="y (mm)")


def draw(docs):
    keyway = ds.Polygon([(11, -4), (20, -4), (20, 4), (11, 4)], fillets=[1, 0, 0, 1])
    shafts = {"A disk slice": ds.DiskSlice(-15, 11, radius=15), "A region": ds.Disk(15) - keyway}
    figure = Figure(figsize=(8.6, 3.5), layout="constrained")
    for ax, (title, shaft) in zip(figure.subplots(1, 2), shafts.items(), strict=True):
        draw_stress(ax, shaft)
        ax.set_title(title)
    save(figure, docs / "pictures" / "readme.png")
