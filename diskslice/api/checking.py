"""Judging the arguments of any equation, without solving it."""

from diskslice.api import posing
from diskslice.api.evolution import pose_heat, pose_wave, read_times
from diskslice.api.nonlinear import pose_nonlinear
from diskslice.geometry.domain import Domain
from diskslice.problem.forms import Form, Load


def check(domain: Domain, equation: str, boundary: object = 0, **keywords: object) -> tuple[Form, Load]:
    """Raise an `InputError` for any argument that is wrong. Return the form and the load, with any laws."""
    if equation == "nonlinear":
        return pose_nonlinear(domain, boundary, keywords)[:2]
    if equation in ("heat", "wave"):
        read_times(keywords.pop("times"))
        problem = (pose_heat if equation == "heat" else pose_wave)(domain, boundary, keywords)
        return problem.form, problem.load
    return posing.check(domain, equation, boundary, **keywords)
