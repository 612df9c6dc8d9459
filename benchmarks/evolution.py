"""Time and nonlinear terms against NGSolve: ``python -m benchmarks.evolution``.

diskslice gets the plain call with ``tol``. NGSolve gets the fastest settings that meet it, which
``python -m benchmarks.evolution tune`` looks for, and the better of one thread and two. Its time includes one
finer run, since without that it has no estimate. Errors are the largest at points that keep 1e-3 from the
corners, which spares NGSolve the deepest layers. They are against the closed form or a far finer solve.
"""

import itertools
import sys
import time
import timeit
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.special import j0, j1, jn_zeros

import diskslice as ds
from benchmarks import evolution_peer as peer
from benchmarks.evolution_peer import Setting
from benchmarks.turns import in_turns
from diskslice.spectral.bases.recipes import Supply, forget

TENTHS = np.arange(1, 11) / 10
FRONT = "(1 + exp(x/sqrt(6) - 5*t/6))^-2"
ROD = {"top": ds.Neumann(0), "bottom": ds.Neumann(0), "left": FRONT, "right": FRONT}
SQUARE = partial(ds.Rectangle, (0, 1), (0, 1))
L_SHAPE = partial(ds.Polygon, peer.L_SHAPE)


def _bessel_series(x: Any, y: Any) -> Any:
    zeros = jn_zeros(0, 40)[:, None]
    return np.exp(-TENTHS[:, None] / 2 * zeros.T**2) @ (2 / (zeros * j1(zeros)) * j0(zeros * np.hypot(x, y)))


class Case(NamedTuple):
    domain: Callable[[], Any]
    solve: Callable[..., Any]
    tol: float
    peer: Callable[..., Any]
    setting: Setting
    exact: Callable[[Any, Any], Any] | None = None


CASES = {
    "cooling disk, 10 times": Case(
        ds.Disk,
        partial(ds.heat, initial=1, times=TENTHS / 2),
        1e-8,
        peer.cooling_disk,
        Setting(0.7, 10, 0, 30),
        _bessel_series,
    ),
    "heated L, 10 times": Case(
        L_SHAPE,
        partial(ds.heat, initial=0, times=TENTHS, source=1),
        1e-6,
        peer.heated_l,
        Setting(0.25, 8, 7, 7),
    ),
    "standing wave, 20¼ periods": Case(
        SQUARE,
        partial(ds.wave, initial="sin(pi*x)*sin(pi*y)", times=[0, 20.25 * 2**0.5]),
        1e-8,
        peer.standing_wave,
        Setting(1, 14, 0, 9167),
        lambda x, y: np.outer([1, 0], np.sin(np.pi * x) * np.sin(np.pi * y)),
    ),
    "Fisher's front": Case(
        partial(ds.Rectangle, (-10, 20), (0, 5)),
        partial(ds.heat, initial=FRONT.replace("*t", "*0"), times=5, source="u*(1 - u)", boundary=ROD),
        1e-6,
        peer.fishers_front,
        Setting(3.75, 7, 0, 121),
        lambda x, y: (1 + np.exp(x[None] / 6**0.5 - 25 / 6)) ** -2,
    ),
    "Bratu, λ = 6": Case(SQUARE, partial(ds.nonlinear, f="-6*exp(u)"), 1e-8, peer.bratu, Setting(0.2, 10, 3)),
    "Scherk's surface": Case(
        partial(ds.Rectangle, (-1, 1), (-1, 1)),
        partial(ds.nonlinear, f=0, diffusion="1/sqrt(1 + grad^2)", boundary="log(cos(y)/cos(x))"),
        1e-8,
        peer.scherk,
        Setting(0.625, 11),
        lambda x, y: np.log(np.cos(y) / np.cos(x))[None],
    ),
    "diffusion 1 + u on the L": Case(
        L_SHAPE, partial(ds.nonlinear, f=-10, diffusion="1 + u"), 1e-6, peer.kirchhoff, Setting(0.3, 9, 7)
    ),
}


def points(name: str) -> tuple[Any, Any]:
    domain = CASES[name].domain()
    x, y = domain.outline(12)
    rim = (x + 1j * y)[np.isfinite(x)]
    corners = np.array([complex(*(own[0] for own in domain.points(edge, 2))) for edge in domain.edges])
    near = corners[:, None, None] + np.logspace(-3, -1, 5)[:, None] * np.exp(
        1j * (0.4 + np.arange(4) * np.pi / 2)
    )
    z = np.r_[near.ravel(), (rim.mean() + (rim - rim.mean()) * np.linspace(0.05, 0.99, 9)[:, None]).ravel()]
    z = z[domain.contains(z.real, z.imag)]
    return z.real.copy(), z.imag.copy()


def ours(name: str, x: Any, y: Any, tol: float | None = None) -> Any:
    case = CASES[name]
    forget()
    found = case.solve(case.domain(), tol=tol or case.tol, cache=Supply())
    return np.array([u(x, y) for u in (found if isinstance(found, ds.Evolution) else [found])])


def steady(name: str, x: Any, y: Any) -> Any:
    forget()
    return ds.poisson(CASES[name].domain(), -1, tol=CASES[name].tol, cache=Supply())(x, y)


def checked(name: str, setting: Setting, threads: int, x: Any, y: Any) -> Any:
    CASES[name].peer(setting.finer(), threads, x, y)
    return CASES[name].peer(setting, threads, x, y)


def error_of(name: str, x: Any, y: Any) -> Callable[[Any], float]:
    case = CASES[name]
    true = case.exact(x, y) if case.exact else ours(name, x, y, case.tol / 100)
    return lambda values: float(np.abs(values - true).max() / np.abs(true).max())


def tune(name: str) -> None:
    """Print, for several sizes of cell, the least order, levels and steps that meet the tolerance."""
    case, (x, y) = CASES[name], points(name)
    error = error_of(name, x, y)

    def meets(own: Setting) -> bool:
        return error(case.peer(own, 1, x, y)) <= case.tol

    for size in case.setting.size * np.array([2, 1.5, 1.25, 1, 0.8, 2 / 3, 0.5]):
        own = case.setting._replace(size=round(float(size), 3))
        if not (own := next(filter(meets, itertools.islice(_ever_finer(own), 3)), None)):
            continue
        for key in ("order", "levels", "steps"):
            while (old := getattr(own, key)) > 1 and meets(
                less := own._replace(**{key: old - max(old // 12, 1)})
            ):
                own = less
        run = partial(checked, name, own, 1, x, y)
        seconds = min(timeit.repeat(run, timer=time.process_time, repeat=3, number=1))
        print(f"{name}: {own} takes {seconds:.3f} s", flush=True)


def _ever_finer(own: Setting) -> Any:
    while True:
        yield own
        own = own.finer()


def main() -> None:
    print("| Problem | tol | ms | Error | NGSolve, ms | Error | Setting | Speed | Steady solves |")
    print("|---" * 9 + "|")
    for name, case in CASES.items():
        x, y = points(name)
        calls = [partial(ours, name, x, y), *[partial(steady, name, x, y)] * name.endswith("10 times")]
        (own, *plain), theirs = in_turns(
            calls, [partial(checked, name, case.setting, threads, x, y) for threads in (1, 2)], seconds=5
        )
        other, error = min(theirs, key=lambda timing: timing.seconds), error_of(name, x, y)
        cells = [f"{1e3 * timing.seconds:.0f} | {error(timing.result):.0e}" for timing in (own, other)]
        solves = f"{own.seconds / plain[0].seconds:.1f}" if plain else ""
        row = [
            name,
            f"{case.tol:g}",
            *cells,
            ", ".join(map(str, case.setting)),
            f"{other.seconds / own.seconds:.1f}",
            solves,
        ]
        print(f"| {' | '.join(row)} |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["tune"]:
        for own in CASES:
            if not sys.argv[2:] or any(word in own for word in sys.argv[2:]):
                tune(own)
    else:
        main()
