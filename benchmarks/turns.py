"""Timing calls in turns, each in a process of its own, so that a machine's drift falls on all alike."""

import os
import resource
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack
from multiprocessing import get_context
from typing import Any, NamedTuple
from unittest.mock import patch

# Short calls come in bursts of this many seconds, since the first after a pause pays for waking the core.
_BURST = 0.05


class Timing(NamedTuple):
    """The least of the times, the last result, and the peak memory of the process."""

    seconds: float
    result: Any
    megabytes: float


def _burst(call: Callable[[], Any]) -> Timing:
    times: list[float] = []
    while sum(times) < _BURST:
        start = time.perf_counter()
        result = call()
        times.append(time.perf_counter() - start)
    return Timing(min(times), result, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024)


def in_turns(*sides: Sequence[Callable[[], Any]], seconds: float, rounds: int = 2) -> list[list[Timing]]:
    """Time the calls of each side in one process, for ``seconds`` in all and at least ``rounds`` times each.

    BLAS has one thread. Imports happen in the first call, which the least time leaves out.
    """
    with patch.dict(os.environ, OPENBLAS_NUM_THREADS="1"), ExitStack() as stack:
        pools = [stack.enter_context(ProcessPoolExecutor(1, get_context("spawn"))) for _ in sides]

        def one_round() -> list[list[Timing]]:
            pairs = zip(pools, sides, strict=True)
            return [[pool.submit(_burst, call).result() for call in side] for pool, side in pairs]

        done, end = [one_round()], time.perf_counter() + seconds
        while len(done) < rounds or time.perf_counter() < end:
            done.append(one_round())
    return [
        [min(own, key=lambda timing: timing.seconds) for own in zip(*side, strict=True)]
        for side in zip(*done, strict=True)
    ]
