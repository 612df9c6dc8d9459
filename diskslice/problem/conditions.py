"""Conditions on edges. The normal n points outward."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Dirichlet:
    """u = g."""

    g: Any = 0


@dataclass(frozen=True)
class Neumann:
    """diffusion·∂u/∂n = g."""

    g: Any = 0


@dataclass(frozen=True)
class Robin:
    """diffusion·∂u/∂n + r·u = g."""

    r: Any
    g: Any = 0
