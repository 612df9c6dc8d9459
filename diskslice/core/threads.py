"""Who gets the cores during a solve."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import copy_context
from typing import Any, TypeVar

T = TypeVar("T")
R = TypeVar("R")

# Below this degree BLAS starts no threads anyway.
_BLAS_FROM = 25


class _Blas:
    """Holds BLAS to one thread while any solve is running."""

    def __init__(self) -> None:
        self.lock, self.users = threading.Lock(), 0
        self.controller: Any = None
        self.limit: Any = None

    def enter(self) -> None:
        with self.lock:
            if self.controller is None:
                from threadpoolctl import ThreadpoolController

                self.controller = ThreadpoolController()
            if not self.users:
                self.limit = self.controller.limit(limits=1, user_api="blas")
            self.users += 1

    def leave(self) -> None:
        with self.lock:
            self.users -= 1
            if not self.users:
                self.limit.restore_original_limits()


_BLAS = _Blas()


@contextmanager
def one_blas_thread(degree: int | None = None) -> Iterator[None]:
    """Run BLAS on one thread.

    The products are small, and NumPy's and SciPy's pools would fight for the cores.
    """
    if degree is not None and degree < _BLAS_FROM:
        yield
        return
    _BLAS.enter()
    try:
        yield
    finally:
        _BLAS.leave()


def side_by_side(work: Callable[[T], R], items: Sequence[T], worthwhile: bool) -> list[R]:
    """Do ``work`` on each item. If that is ``worthwhile``, two threads take the items in order."""
    if len(items) < 2 or not worthwhile or os.environ.get("OMP_NUM_THREADS") == "1":
        return [work(item) for item in items]
    from concurrent.futures import ThreadPoolExecutor

    waiting, done = deque(enumerate(items)), {}

    def take() -> None:
        try:
            while True:
                try:
                    place, item = waiting.popleft()
                except IndexError:
                    return
                done[place] = work(item)
        finally:
            waiting.clear()  # after a failure or an interrupt, the other thread stops too

    # The context also carries NumPy's handling of floating-point errors.
    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(copy_context().run, take)
        take()
        other.result()
    return [done[place] for place in range(len(items))]
