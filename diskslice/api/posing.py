"""From an equation's name and arguments to its form and its edge values, without solving anything."""

import cmath
from collections.abc import Mapping
from dataclasses import replace

from diskslice.core.arguments import number, real, whole
from diskslice.core.errors import InputError, blame, warn
from diskslice.drivers.eigenmodes import Question
from diskslice.formulas import parse_number
from diskslice.geometry.domain import Domain, misleading_name, require_domain
from diskslice.problem import conditions, plates, reading
from diskslice.problem.fields import ONE, ZERO, Field
from diskslice.problem.forms import Elliptic, Form, Load, Plate

# The keywords of each equation, beside those that all take.
KEYWORDS = {
    "poisson": (),
    "helmholtz": ("k", "v"),
    "biharmonic": ("poisson_ratio", "rigidity"),
    "elliptic": ("diffusion", "velocity", "reaction", "flow"),
    "eigenmodes": (
        "operator",
        "count",
        "diffusion",
        "reaction",
        "density",
        "near",
        "poisson_ratio",
        "rigidity",
    ),
}
# The keywords of `eigenmodes` that belong to one operator.
_OWN_KEYWORDS = {"laplacian": ("diffusion", "reaction"), "biharmonic": KEYWORDS["biharmonic"]}
MAX_COUNT = 1000
DEFAULT_COUNT = 6


def pose(
    domain: Domain, equation: str, boundary: object, keywords: Mapping[str, object]
) -> tuple[Form, Load]:
    """Return the form, and a load that holds the edge values alone."""
    require_domain(domain)
    for key in keywords:
        if key not in KEYWORDS[equation]:
            own = ", ".join(
                (*KEYWORDS[equation], "degree, tol, max_degree, boundary, corners, method and cache")
            )
            raise InputError(f"{equation} takes no argument {key!r}. It takes {own}.", key)
    operator = keywords.get("operator", "laplacian")
    if operator not in ("laplacian", "biharmonic"):
        raise InputError(f"operator must be 'laplacian' or 'biharmonic', not {operator!r}.", "operator")
    for other, keys in _OWN_KEYWORDS.items() if equation == "eigenmodes" else ():
        if other != operator and (wrong := [key for key in keys if key in keywords]):
            raise InputError(
                f"{wrong[0]} belongs to the operator {other!r}, and not to {operator!r}.", wrong[0]
            )
    if "biharmonic" in (equation, operator):
        return plates.pose(domain, boundary, keywords)
    robin, values = conditions.read(domain, boundary)
    form = Elliptic(
        domain,
        reading.diffusion(domain, keywords["diffusion"]) if "diffusion" in keywords else ONE,
        _velocity(domain, keywords),
        _reaction(domain, equation, keywords),
        robin,
    )
    return form, Load(edges=values)


def pose_modes(domain: Domain, boundary: object, keywords: Mapping[str, object]) -> Question:
    """Return the question that the arguments of `eigenmodes` ask."""
    form, load = pose(domain, "eigenmodes", boundary, keywords)
    if valued := [edge for edge, g in (*load.edges.items(), *load.slopes.items()) if g.constant != 0]:
        raise InputError(
            f"Eigenmodes need homogeneous conditions, but boundary gives {valued[0]!r} a value. Use 0.",
            "boundary",
        )
    near = keywords.get("near")
    return Question(
        form.frozen(),
        reading.scalar(domain, keywords.get("density", 1), "density", positive=True).frozen(),
        whole(keywords.get("count", DEFAULT_COUNT), "count", 1, MAX_COUNT),
        None if near is None else real(near, "near"),
    )


def check(domain: Domain, equation: str, boundary: object = 0, **keywords: object) -> tuple[Form, Load]:
    """Raise an `InputError` for any argument that is wrong. ``f`` may be among them."""
    f = keywords.pop("f", 0)
    if equation == "eigenmodes":
        return pose_modes(domain, boundary, keywords).form, Load()
    form, load = pose(domain, equation, boundary, keywords)
    return form, loaded(form, load, f)


def loaded(form: Form, on_edges: Load, f: object) -> Load:
    """Return the load with the source ``f``, and the edge values of another."""
    if isinstance(form, Plate):
        source, forces = plates.read_loads(form, f)
        return replace(on_edges, source=source, forces=forces)
    if isinstance(f, plates.PointLoad):
        raise InputError("Only a plate takes a PointLoad: in any other equation u is infinite there.", "f")
    return replace(on_edges, source=reading.scalar(form.domain, f, "f"))


def warn_of_names(domain: Domain, boundary: object) -> None:
    """Warn where ``boundary`` names an edge that does not lie where its name says."""
    for name in boundary if isinstance(boundary, Mapping) else ():
        if message := misleading_name(domain, name):
            warn(message)


def _velocity(domain: Domain, keywords: Mapping[str, object]) -> tuple[Field, Field]:
    x, y = ZERO, ZERO
    for name, sign in (("velocity", 1), ("flow", -1)):
        if name in keywords:
            along_x, along_y = reading.vector(domain, keywords[name], name)
            x, y = x + sign * along_x, y + sign * along_y
    return x, y


def _reaction(domain: Domain, equation: str, keywords: Mapping[str, object]) -> Field:
    if equation != "helmholtz":
        return reading.scalar(domain, keywords["reaction"], "reaction") if "reaction" in keywords else ZERO
    with blame("k"):
        if (given := keywords.get("k")) is None:
            raise InputError("helmholtz needs the wavenumber k, a number.")
        given = parse_number(given, "k") if isinstance(given, str) else given
        k = number(given, "k", " (what varies in space goes in v)")
        if not cmath.isfinite(k * k):
            raise InputError(f"k = {k:g} is too large: its square overflows.")
    return (k * k) * reading.scalar(domain, keywords.get("v", 1), "v")
