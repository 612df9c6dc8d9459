"""When to give up a run, and what to tell the user."""

import math

# The solution has ceased to exist if steps fall below this share of the time since the data last jumped.
_COLLAPSE = 1e-7
# Limits on rejections in a row, and on steps.
_MOST_REJECTIONS, _MOST_STEPS = 25, 200_000
# Newton's method may fail so often, and on this share of the steps. Where a law jumps, it does so for ever.
_UNSOLVED, _UNSOLVED_SHARE = 40, 0.05


class Watch:
    """Counts the steps of one run, and raises a `RuntimeError` once they lead nowhere."""

    def __init__(self, size: float, tolerance: float) -> None:
        # The time of a blow-up is no more accurate than the run.
        self._digits = min(max(int(-math.log10(tolerance)), 2), 6)
        self._steps = self._unsolved = self.rejections = 0
        self._size = self._peak = size

    def accepted(self, time: float, size: float) -> None:
        """Note a step that has reached a ``time``, where the largest |u| is ``size``."""
        self._steps, self.rejections, self._size, self._peak = self._steps + 1, 0, size, max(self._peak, size)
        if self._steps > _MOST_STEPS:
            raise RuntimeError(
                f"The run has taken {_MOST_STEPS:,} steps, its limit, to reach t = {time:.6g}. "
                "Ask for earlier times, or for a larger tol."
            )

    def rejected(self, time: float, age: float, length: float, unsolved: bool, cause: str) -> None:
        """Note a step that failed at a ``time``, which is ``age`` after the last jump."""
        self.rejections, self._unsolved = self.rejections + 1, self._unsolved + unsolved
        chatters = self._unsolved > _UNSOLVED + _UNSOLVED_SHARE * self._steps
        if length >= _COLLAPSE * age and self.rejections <= _MOST_REJECTIONS and not chatters:
            return
        if not cause and not chatters and time and self._size >= self._peak:
            time = float(f"{time:.{self._digits}g}")
            raise RuntimeError(
                f"The solution blows up near t = {time:.6g}, where |u| has reached {self._size:.3g}. "
                "Ask for earlier times, or try a weaker source or a smaller initial value."
            )
        raise RuntimeError(
            f"Newton's method does not converge near t = {time:.6g}, however short the steps"
            f"{cause and ': '}{cause}. Try earlier times, or data that is smooth in u and defined a little "
            "beyond its range: a steep tanh for a jump, or abs(u) where u falls to zero."
        )
