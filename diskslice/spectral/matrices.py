"""The matrices of the paper, for users who want to see them."""

from dataclasses import dataclass

from scipy import sparse

from diskslice.spectral.assembly.system import System


@dataclass(frozen=True)
class Matrices:
    """Those of ``system``, over all its trial functions."""

    system: System

    def operator(self) -> sparse.csr_array:
        system = self.system
        matrix = system.boundary.added_to(system.volume_matrix(system.full_cut(), anchored=False))
        return matrix if system.equation.level == 2 else -matrix

    def stiffness(self) -> sparse.csr_array:
        return self.system.equation.chart.jacobian * self.system.space.stiffness()

    def mass(self) -> sparse.csr_array:
        value = self.system.space.value
        return (self.system.equation.chart.jacobian * (value @ value.T)).tocsr()
