"""Eigenvalues and their modes, as users meet them."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from diskslice.core.arguments import Array
from diskslice.interface import MethodName
from diskslice.results.evidence import Evidence, Later
from diskslice.results.solution import Solution


class Eigenmodes:
    """``eigenvalues`` in ascending order, each as often as it occurs, and ``modes``.

    The modes are orthonormal in L², with the density as weight.
    """

    def __init__(
        self, eigenvalues: Array, modes: Sequence[Solution], evidence: "Later[Evidence[Eigenmodes]]"
    ) -> None:
        self.eigenvalues, self.modes, self._evidence = eigenvalues.copy(), list(modes), evidence
        self.degree, self.unknowns = modes[0].degree, modes[0].unknowns

    @property
    def method(self) -> MethodName:
        """``"spectral"`` for one series on one shape, or ``"cells"``."""
        return self.modes[0].method

    @property
    def error_estimate(self) -> float:
        """The largest relative error in an eigenvalue. After ``degree=`` it costs a finer solve."""
        return self._evidence.get().error

    def __getstate__(self) -> dict[str, object]:
        return {"eigenvalues": self.eigenvalues, "modes": self.modes, "error_estimate": self.error_estimate}

    def __setstate__(self, state: dict[str, Any]) -> None:
        evidence: Evidence[Eigenmodes] = Evidence(state["error_estimate"])
        Eigenmodes.__init__(self, state["eigenvalues"], state["modes"], Later.known(evidence))

    def __copy__(self) -> "Eigenmodes":
        return Eigenmodes(self.eigenvalues, self.modes, self._evidence)

    def __deepcopy__(self, memo: object) -> "Eigenmodes":
        return self.__copy__()

    def __repr__(self) -> str:
        return f"<Eigenmodes at degree {self.degree}: {np.array2string(self.eigenvalues, threshold=8)}>"


def evidence_of_modes(result: Eigenmodes) -> Evidence[Eigenmodes]:
    return result._evidence.get()
