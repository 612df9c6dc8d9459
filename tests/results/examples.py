"""Domains that several tests of answers share."""

import numpy as np

import diskslice as ds

L_VERTICES = [(0, 0), (1, 0), (1, 1), (-1, 1), (-1, -1), (0, -1)]
L_SHAPE = ds.Polygon(L_VERTICES)
SQUARE = ds.Rectangle((0, 1), (0, 1))
KEYED = ds.Disk() - ds.Rectangle((0.7, 1.2), (-0.2, 0.2)).named("key")
CHECKERBOARD = (
    SQUARE.named("a")
    | SQUARE.moved(-1, 0).named("b")
    | SQUARE.moved(-1, -1).named("c")
    | SQUARE.moved(0, -1).named("d")
)
CONTRAST = {"a": 10, "b": 1, "c": 10, "d": 1}
METHODS = ["spectral", "cells"]


def sector(angle):
    """The unit sector from the x axis, whose edges are first, arc and last."""
    vertices = [(0, 0), (1, 0), (np.cos(angle), np.sin(angle))]
    return ds.Polygon(vertices, turns=[0, angle, 0], edges=["first", "arc", "last"])


def wall(factor=1):
    """Two layers, in which u is ``factor`` times 0.8·x and then 0.6 + 0.2·x."""
    domain = SQUARE.named("brick") | SQUARE.moved(1, 0).named("steel")
    edges = {"brick": ds.Neumann(0), "steel": ds.Neumann(0), "brick.left": 0, "steel.right": factor}
    return ds.elliptic(domain, 0, diffusion={"brick": 1, "steel": 4}, boundary=edges, tol=1e-8)
