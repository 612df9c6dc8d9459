"""Equations in time: a run on one discretisation, and the search for one that meets a tolerance."""
