"""Time a call and take its peak memory, in a process of its own."""

import contextlib
import gc
import math
import multiprocessing
import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

_REPEATS, _ENOUGH = 20, 1.0
_KILOBYTES = 1024 if sys.platform == "darwin" else 1


class Measured(NamedTuple):
    seconds: float
    megabytes: float
    value: Any


class GaveUp(Exception):
    """A peer says that the problem is too large for it."""


def _forget() -> None:
    """Empty every cache that xlrel keeps between calls."""
    for name, module in list(sys.modules.items()):
        for member in vars(module).values() if name.startswith("xlrel") else ():
            if type(member).__name__ == "_lru_cache_wrapper":
                member.cache_clear()
            elif type(member).__name__ == "Cache":
                member.clear()


def _timed(call: Callable[[], Any], warm_up: Callable[[], Any], pipe: Connection) -> None:
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # HiGHS prints
    resource.setrlimit(resource.RLIMIT_AS, (8 << 30, 8 << 30))
    warm_up()
    times: list[float] = []
    with contextlib.suppress(MemoryError, GaveUp):
        while len(times) < _REPEATS and sum(times) < _ENOUGH:
            _forget()
            gc.collect()
            start = time.perf_counter()
            value = call()
            times.append(time.perf_counter() - start)
        pipe.send(Measured(min(times), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024 / _KILOBYTES, value))


def measure(call: Callable[[], Any], warm_up: Callable[[], Any], patience: float = 600) -> Measured | None:
    """The best of up to 20 runs within a second, after `warm_up` has loaded the code. None if it does not finish."""
    ours, theirs = multiprocessing.Pipe()
    child = multiprocessing.get_context("fork").Process(target=_timed, args=(call, warm_up, theirs))
    child.start()
    theirs.close()
    try:
        return ours.recv() if ours.poll(patience) else None
    except EOFError:
        return None
    finally:
        child.kill()
        child.join()


def command(arguments: Sequence[object], repeats: int = 1) -> Measured:
    """A whole Python process. The memory is that of the largest process that it starts."""
    runs = []
    for _ in range(repeats):
        start = time.perf_counter()
        with subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL) as process:
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            raise RuntimeError(f"{arguments} failed")
        runs.append(Measured(time.perf_counter() - start, usage.ru_maxrss / 1024 / _KILOBYTES, None))
    return min(runs)


def geometric_mean(values: Sequence[float]) -> float:
    return math.exp(sum(map(math.log, values)) / len(values)) if values else math.nan
