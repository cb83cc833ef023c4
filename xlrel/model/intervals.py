"""Interval arithmetic for usage formulas: bounds that hold for every value in a range, which a proof needs."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

Interval = tuple[Any, Any]

COMPARISONS: dict[str, Callable[[Any], Any]] = {
    "=": lambda difference: difference == 0,
    "<>": lambda difference: difference != 0,
    "<": lambda difference: difference < 0,
    ">": lambda difference: difference > 0,
    "<=": lambda difference: difference <= 0,
    ">=": lambda difference: difference >= 0,
}


def tied(left: Any, right: Any) -> Any:
    """Equal to the 15 digits that Excel compares."""
    return np.abs(left - right) <= 1e-15 * np.minimum(np.abs(left), np.abs(right))


def _hull(*values: Any) -> Interval:
    """fmin and fmax pass over the NaN of 0 × ∞, where the other corners give the bounds."""
    return functools.reduce(np.fmin, values), functools.reduce(np.fmax, values)


def _product(a: Interval, b: Interval) -> Interval:
    return _hull(a[0] * b[0], a[0] * b[1], a[1] * b[0], a[1] * b[1])


def _reciprocal(a: Interval) -> Interval:
    low, high = a
    return np.where((low < 0) & (high >= 0), -np.inf, 1 / high), np.where((low <= 0) & (high > 0), np.inf, 1 / low)


def _power(base: Interval, exponent: Interval) -> Interval:
    whole = (exponent[0] == exponent[1]) & (exponent[0] % 1 == 0)
    start = np.where(whole, base[0], np.maximum(base[0], 0.0))
    low, high = _hull(*(end**power for end in (start, base[1]) for power in exponent))
    crosses = whole & (base[0] < 0) & (base[1] >= 0)
    unknown = (crosses & (exponent[0] < 0)) | ((base[0] < 0) & (exponent[0] != exponent[1]))
    return np.where(unknown, -np.inf, np.where(crosses, np.minimum(low, 0.0), low)), np.where(unknown, np.inf, high)


def _rising(function: Callable[[Any], Any], start: float = -np.inf) -> Callable[[Interval], Interval]:
    return lambda a: (function(np.maximum(a[0], start)), function(a[1]))


def _cosine(a: Interval) -> Interval:
    def passes(angle: float) -> Any:
        return ~(np.ceil((a[0] - angle) / (2 * np.pi)) > np.floor((a[1] - angle) / (2 * np.pi)))

    low, high = _hull(np.cos(a[0]), np.cos(a[1]))
    return np.where(passes(np.pi), -1.0, low), np.where(passes(0.0), 1.0, high)


def _comparison(holds: Callable[[Any], Any]) -> Callable[[Interval, Interval], Interval]:
    def compare(a: Interval, b: Interval) -> Interval:
        low = np.where(tied(a[0], b[1]), 0.0, np.nan_to_num(a[0] - b[1], nan=-1.0))
        high = np.where(tied(a[1], b[0]), 0.0, np.nan_to_num(a[1] - b[0], nan=1.0))
        return _hull(*(holds(difference) * 1.0 for difference in (low, high, np.clip(0.0, low, high))))

    return compare


def _choice(test: Interval, yes: Interval, no: Interval = (0.0, 0.0)) -> Interval:
    always, never = (test[0] > 0) | (test[1] < 0), (test[0] == 0) & (test[1] == 0)
    either = np.minimum(yes[0], no[0]), np.maximum(yes[1], no[1])
    low, high = (np.where(always, yes[end], np.where(never, no[end], either[end])) for end in (0, 1))
    return low, high


def _each_end(function: Callable[[Any, Any], Any]) -> Callable[..., Interval]:
    return lambda *values: functools.reduce(lambda a, b: (function(a[0], b[0]), function(a[1], b[1])), values)


def _never_nan(operation: Callable[..., Interval]) -> Callable[..., Interval]:
    def bounded(*operands: Interval) -> Interval:
        low, high = operation(*operands)
        return np.fmax(low, -np.inf), np.fmin(high, np.inf)

    return bounded


_PLAIN: dict[str, Callable[..., Interval]] = {
    **{sign: _comparison(holds) for sign, holds in COMPARISONS.items()},
    "+": _each_end(np.add),
    "-": lambda a, b: (a[0] - b[1], a[1] - b[0]),
    "*": _product,
    "/": lambda a, b: _product(a, _reciprocal(b)),
    "^": _power,
    "negative": lambda a: (-a[1], -a[0]),
    "EXP": _rising(np.exp),
    "LN": _rising(np.log, 0.0),
    "LOG10": _rising(np.log10, 0.0),
    "SQRT": _rising(np.sqrt, 0.0),
    "COS": _cosine,
    "SIN": lambda a: _cosine((a[0] - np.pi / 2, a[1] - np.pi / 2)),
    "ABS": lambda a: (np.maximum(np.maximum(a[0], -a[1]), 0.0), np.maximum(-a[0], a[1])),
    "MIN": _each_end(np.minimum),
    "MAX": _each_end(np.maximum),
    "IF": _choice,
}
OPERATIONS = {name: _never_nan(operation) for name, operation in _PLAIN.items()}
