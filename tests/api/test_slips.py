"""Slips of the hand get a message that helps, and no hint that misleads."""

import pytest

import diskslice as ds

WALL = ds.Rectangle((0, 1), (0, 1)).named("a") | ds.Rectangle((1, 2), (0, 1)).named("b")


@pytest.mark.parametrize("condition", [ds.Neumann, ds.Robin, "neumann", "Dirichlet"])
def test_a_kind_of_condition_needs_its_value(condition):
    with pytest.raises(ds.InputError, match=r"gives no value. Write Dirichlet\(g\), Neumann\(g\)"):
        ds.poisson(WALL, -1, boundary={"a": condition})


def test_a_side_that_lies_between_parts_is_not_taken_for_another_shapes():
    with pytest.raises(ds.InputError, match=r"no edge 'a.right'. Its edges"):
        WALL.length("a.right")
    with pytest.raises(ds.InputError, match=r"Did you mean 'b.right'"):
        WALL.length("b.rihgt")
