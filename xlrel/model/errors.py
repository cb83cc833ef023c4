"""The failures that a user can mend, and the places that they point to."""

from collections.abc import Callable
from typing import NamedTuple, TypeVar

T = TypeVar("T")


def column_letters(column: int) -> str:
    """Excel's letters for a column counted from 1."""
    letters = ""
    while column:
        column, digit = divmod(column - 1, 26)
        letters = chr(ord("A") + digit) + letters
    return letters


class Place(NamedTuple):
    """Where a value came from: a cell of a sheet, a row of a table in memory, or a named argument."""

    source: str
    row: int = 0
    column: int = 0
    label: str = ""
    on_sheet: bool = False

    @property
    def address(self) -> str:
        """The cell in A1 notation."""
        return f"{column_letters(self.column)}{self.row}"

    def __str__(self) -> str:
        where = self.source
        if self.on_sheet and self.row:
            where = f"{where}!{self.address}" if where.isidentifier() else f"'{where}'!{self.address}"
        elif self.row:
            where = f"{where} row {self.row}" + (f", column {self.column}" if self.column else "")
        return f"{where} ({self.label})" if self.label else where


def one_line(text: str) -> str:
    """Text that is safe to show on a terminal or in a message: control characters become spaces."""
    return text if text.isprintable() else "".join(char if char.isprintable() else " " for char in text)


class InputError(ValueError):
    """The input cannot be used as it stands. The message gives the place, the cause and the remedy."""

    def __init__(self, message: str, place: Place | None = None) -> None:
        super().__init__(one_line(f"{place}: {message}" if place else message))
        self.place = place
        self.lines: tuple[str, ...] = (str(self),)
        """One for each fault."""


class TooManyOptions(InputError):
    """There are too many ways to build a stage. A solver that has a design by then returns it, unproved."""

    def __init__(self, cause: str, place: Place | None = None) -> None:
        super().__init__(f"{cause}. Set Max units.", place)


class Faults:
    """Gathers input errors, so that they can all be mended in one go."""

    MOST = 20

    def __init__(self) -> None:
        self._places: dict[str, Place | None] = {}

    def __bool__(self) -> bool:
        return bool(self._places)

    def add(self, *errors: InputError) -> None:
        self._places |= {line: error.place for error in errors for line in error.lines}
        if len(self._places) > self.MOST:
            self.check()

    def attempt(self, read: Callable[..., T], *arguments: object) -> T | None:
        """What `read` gives, or None once its fault is noted."""
        try:
            return read(*arguments)
        except InputError as error:
            self.add(error)
            return None

    def check(self) -> None:
        """Raise them as one, which points to the first."""
        if not self._places:
            return
        lines = list(self._places)
        if len(lines) > self.MOST:
            lines[self.MOST :] = [f"There are more; these are the first {self.MOST}."]
        error = InputError(" ".join(lines))
        error.place, error.lines = self._places[lines[0]], tuple(lines)
        raise error from None


class Infeasible(Exception):
    """No design meets the limits and the target. The message says which fails and what would be enough."""

    def __init__(self, message: str) -> None:
        super().__init__(one_line(message))


def own_fault(error: Exception) -> str:
    """One line for a failure that is not the user's."""
    if isinstance(error, MemoryError):
        return "There was not enough memory. Set Max units, or split the problem."
    fault = one_line(f"{type(error).__name__}: {error}")[:300]
    return f"xlrel failed through a fault of its own ({fault}). Please report it."


def some(names: list[str]) -> str:
    """A list for a message."""
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
