"""Usage formulas: a row's use of a resource, written as Excel would read it. They are parsed, never run as code."""

import functools
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from xlrel.model import intervals
from xlrel.model.chance import Floats
from xlrel.model.errors import InputError, Place

LONGEST, DEEPEST = 2_000, 50
_TOKEN = re.compile(r"\s*(?:((?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)|([^\W\d]\w*)|(<=|>=|<>|\S))")
_LEVELS = (("=", "<>", "<", ">", "<=", ">="), ("+", "-"), ("*", "/"), ("^",))
"""Loosest first. As in Excel, each goes left to right, and a sign binds tighter than any: −2^2 is 4."""
_ONE = {"EXP": np.exp, "LN": np.log, "LOG10": np.log10, "SQRT": np.sqrt, "COS": np.cos, "SIN": np.sin, "ABS": np.abs}
_ARGUMENTS = {**dict.fromkeys(_ONE, (1, 1)), "MIN": (1, 255), "MAX": (1, 255), "IF": (2, 3)}
_LOOKALIKES = str.maketrans({"−": "-", "–": "-", "×": "*", "·": "*", "÷": "/"})

T = TypeVar("T")


def _comparison(holds: Callable[[Any], Any]) -> Callable[[Any, Any], Any]:
    def compare(left: Any, right: Any) -> Any:
        difference = np.where(intervals.tied(left, right), 0.0, left - right)
        return np.where(np.isnan(difference), np.nan, holds(difference))

    return compare


_OPERATIONS: dict[str, Callable[..., Any]] = {
    **_ONE,
    **{sign: _comparison(holds) for sign, holds in intervals.COMPARISONS.items()},
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "negative": np.negative,
    "MIN": lambda *values: functools.reduce(np.minimum, values),
    "MAX": lambda *values: functools.reduce(np.maximum, values),
    "IF": lambda test, yes, no=0.0: np.where(np.isnan(test), np.nan, np.where(test != 0, yes, no)),
}


class _Apply(NamedTuple):
    operation: str
    operands: int


@dataclass(frozen=True)
class Usage:
    text: str
    place: Place
    program: tuple[float | str | _Apply, ...]
    """Numbers, names in lower case and operations, in postfix order."""

    @functools.cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(step for step in self.program if isinstance(step, str)))

    @property
    def constants(self) -> tuple[str, ...]:
        return tuple(name for name in self.names if name not in ("n", "r"))

    def _run(self, leaf: Callable[[float | str], T], operations: Mapping[str, Callable[..., T]]) -> T:
        stack: list[T] = []
        with np.errstate(all="ignore"):
            for step in self.program:
                if isinstance(step, _Apply):
                    stack[-step.operands :] = [operations[step.operation](*stack[-step.operands :])]
                else:
                    stack.append(leaf(step))
        return stack[0]

    def value(self, given: Mapping[str, ArrayLike]) -> Floats:
        """Element by element. NaN where the formula has no value, and infinite where it overflows."""
        return self._run(lambda step: np.asarray(given[step] if isinstance(step, str) else step, float), _OPERATIONS)

    def least(self, low: Mapping[str, ArrayLike], high: Mapping[str, ArrayLike]) -> Floats:
        """A figure that the value is never below while each name lies between its two."""

        def leaf(step: float | str) -> intervals.Interval:
            ends = (low[step], high[step]) if isinstance(step, str) else (step, step)
            return np.asarray(ends[0], float), np.asarray(ends[1], float)

        return np.fmax(self._run(leaf, intervals.OPERATIONS)[0], 0.0)

    def for_excel(self, cells: Mapping[str, str]) -> str:
        """The formula with each name replaced by a cell or a number."""

        def replaced(token: re.Match[str]) -> str:
            is_call = self.text[token.end() :].lstrip().startswith("(")
            return token[1] or token[3] or (token[2].upper() if is_call else cells[token[2].casefold()])

        return _TOKEN.sub(replaced, self.text)


def parse_usage(text: str, place: Place) -> Usage:
    if len(text) > LONGEST:
        raise InputError(f"the formula is longer than {LONGEST:,} characters. Move parts of it into columns.", place)
    text = text.translate(_LOOKALIKES).strip().removeprefix("=")
    if ";" in text:  # as Excel writes it where the decimal mark is a comma
        text = text.replace(",", ".").replace(";", ",")
    parser = _Parser(text, place)
    parser.expression(0, 0)
    if parser.next:
        raise parser.unexpected("an operator")
    return Usage(text, place, tuple(parser.program))


class _Parser:
    def __init__(self, text: str, place: Place) -> None:
        self._tokens, self._at, self._place = list(_TOKEN.finditer(text)), 0, place
        self.program: list[float | str | _Apply] = []

    @property
    def next(self) -> str:
        return self._tokens[self._at][0].strip() if self._at < len(self._tokens) else ""

    def _take(self, *choices: str) -> str:
        found = self.next if self.next in choices else ""
        self._at += bool(found)
        return found

    def unexpected(self, wanted: str) -> InputError:
        if not self.next:
            return InputError(f"the formula ends where it needs {wanted}. Complete it.", self._place)
        where = f'"{self.next[:30]}" at character {self._tokens[self._at].end() - len(self.next) + 1}'
        remedy = "Write * to multiply, a point for decimals, and _ for a space in a name."
        return InputError(f"the formula has {where}, where it needs {wanted}. {remedy}", self._place)

    def expression(self, level: int, depth: int) -> None:
        if level == len(_LEVELS):
            self._signed(depth)
            return
        self.expression(level + 1, depth)
        while operator := self._take(*_LEVELS[level]):
            self.expression(level + 1, depth)
            self.program.append(_Apply(operator, 2))

    def _signed(self, depth: int) -> None:
        negative = False
        while sign := self._take("+", "-"):
            negative ^= sign == "-"
        self._operand(depth)
        self.program += [_Apply("negative", 1)] * negative
        while self._take("%"):
            self.program += [100.0, _Apply("/", 2)]

    def _operand(self, depth: int) -> None:
        if depth > DEEPEST:
            raise InputError(f"the formula is nested more than {DEEPEST} deep. Simplify it.", self._place)
        if self._take("("):
            self.expression(0, depth + 1)
            self._close()
            return
        if not self.next or self._tokens[self._at][3]:
            raise self.unexpected("a number, a name or a bracket")
        number, name, _ = self._tokens[self._at].groups()
        self._at += 1
        if number:
            self.program.append(float(number))
        elif self._take("("):
            self._call(name.upper(), depth + 1)
        else:
            self.program.append(name.casefold())

    def _call(self, name: str, depth: int) -> None:
        if name not in _ARGUMENTS:
            raise InputError(f"{name[:30]} is not a function here. Use {', '.join(_ARGUMENTS)}.", self._place)
        count = 0
        while not count or self._take(","):
            self.expression(0, depth)
            count += 1
        self._close()
        fewest, most = _ARGUMENTS[name]
        if not fewest <= count <= most:
            takes = "one argument" if most == 1 else f"{fewest} to {most} arguments"
            raise InputError(f"{name} takes {takes}, and is given {count}. Check its commas.", self._place)
        self.program.append(_Apply(name, count))

    def _close(self) -> None:
        if not self._take(")"):
            raise self.unexpected("an operator or a closing bracket")
