"""The solutions at several times, with their record, their export and their animation."""

from diskslice.results.evolution.sequence import Evolution, evidence_of_evolution, load

__all__ = ["Evolution", "evidence_of_evolution", "load"]
