"""k-out-of-n units with repair crews (Madaan 1978). A state counts failed units; in the last, nothing more fails."""

from typing import NamedTuple

import numpy as np

from xlrel.model.chance import Floats


class Repaired(NamedTuple):
    required: int
    units: int
    failure_rate: float
    repair_rate: float
    crews: int

    def _rates(self) -> tuple[Floats, Floats]:
        """From each state but the last to the next, and back."""
        failed = np.arange(self.units - self.required + 1, dtype=np.float64)
        return (self.units - failed) * self.failure_rate, np.minimum(failed + 1, self.crews) * self.repair_rate

    def steady(self) -> Floats:
        """The share of the time spent in each state."""
        onward, back = self._rates()
        if not (self.failure_rate and self.repair_rate):
            return np.eye(len(onward) + 1)[-1 if self.failure_rate else 0]
        logs = np.append(0.0, np.cumsum(np.log(onward) - np.log(back)))
        weights = np.exp(logs - logs.max())
        return weights / weights.sum()

    def down_at(self, time: float) -> tuple[float, float]:
        """From all good: the chance of being down at a time, and the mean share of the time down until then."""
        onward, back = self._rates()
        size = len(onward) + 1
        generator = np.diag(onward, 1) + np.diag(back, -1)
        generator -= np.diag(generator.sum(axis=1))
        pace = -generator.min()
        if not time * pace:
            return 0.0, 0.0
        # A short step by uniformisation, then doubling. No term is negative, so stiff rates lose no digits.
        doublings = max(int(np.ceil(np.log2(time) + np.log2(pace))) + 1, 0)
        mean = float(np.ldexp(time, -doublings) * pace)
        chances = np.exp(-mean) * np.cumprod(np.append(1.0, mean / np.arange(1, 25)))
        later = np.cumsum(chances[::-1])[::-1]
        power, moves, down = np.eye(size), np.zeros((size, size)), np.zeros(size)
        for chance, more in zip(chances, later[1:], strict=False):
            moves, down = moves + chance * power, down + more / mean * power[:, -1]
            power = power @ (np.eye(size) + generator / pace)
        for _ in range(doublings):
            moves, down = moves @ moves, (down + moves @ down) / 2
            moves /= moves.sum(axis=1, keepdims=True)
        return float(moves[0, -1]), float(down[0])
