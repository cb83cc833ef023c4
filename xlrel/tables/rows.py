"""Read one row of the Stages table as a part."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeVar

from xlrel.model.chance import Chance
from xlrel.model.errors import InputError, Place
from xlrel.model.problem import MOST_UNITS, Part, Settings
from xlrel.tables import values
from xlrel.tables.columns import Columns, Field
from xlrel.tables.grid import Block, Cell, is_blank
from xlrel.tables.names import RATES, Column

T = TypeVar("T")
Reader = Callable[[Cell, str | None], T]
_COUNTS = (Column.REQUIRED, Column.MIN_UNITS, Column.MAX_UNITS, Column.EXISTING, Column.UNITS)


class _Unit(NamedTuple):
    chance: Chance
    life_hazard: float | None = None
    shape: float = 1.0
    choice: tuple[float, float] | None = None


def text(cell: Cell, _: str | None) -> str:
    return values.text(cell)


def count(cell: Cell, decimal: str | None) -> int:
    return values.count(cell, decimal, 0, MOST_UNITS)


def _use(cell: Cell, decimal: str | None) -> float:
    if type(cell) is not float and is_blank(cell):
        raise values.BadValue("the cell is blank. Write what one unit uses, or 0 if it uses none.")
    return values.number(cell, decimal)


class Row:
    """Reads one row's cells, and names the cell when one is wrong."""

    def __init__(self, block: Block, columns: Columns, index: int) -> None:
        self.block, self.columns, self.index, self.cells = block, columns, index, block.rows[index]
        self.name = ""

    def place(self, field: Field | None = None) -> Place:
        label = f"{self.name[:60]}, {field.title}".removeprefix(", ") if field else self.name[:60]
        field = field or self.columns.named.get(Column.STAGE)
        return self.block.place(self.index, field.index if field else 0, label)

    def read(self, field: Field, reader: Reader[T]) -> T:
        try:
            return reader(self.cells[field.index], self.columns.decimal)
        except values.BadValue as error:
            raise InputError(str(error), self.place(field)) from None

    def named(self, column: Column, reader: Reader[T]) -> T | None:
        """The value in a column, or None where the column is absent or the cell blank."""
        field = self.columns.named.get(column)
        return None if field is None or is_blank(self.cells[field.index]) else self.read(field, reader)

    def probability(self, column: Column) -> Reader[float]:
        return lambda cell, mark: values.probability(cell, mark, self.columns.named[column].in_percent)

    def error(self, column: Column, message: str) -> InputError:
        return InputError(message, self.place(self.columns.named.get(column)))

    def part(self, position: int, resources: Sequence[Field | None], settings: Settings) -> Part:
        """`resources` has None for a limit with a usage formula."""
        unit = self._unit(settings)
        use = tuple([self.read(field, _use) if field else 0.0 for field in resources])
        constants = {name: self.read(field, values.signed) for name, field in self.columns.constants.items()}
        least, most = self.named(Column.PART_MIN, count) or 0, self.named(Column.PART_MAX, count)
        if most is not None and most < least:
            raise self.error(Column.PART_MAX, f"{most} is below Part min, {least}. Raise it.")
        name, units = self.named(Column.PART, text) or "", self.named(Column.UNITS, count)
        return Part(position, name, unit.chance, use, self.place(), units, *unit[1:], constants, least, most)

    def other_faults(self, resources: Sequence[Field | None]) -> Iterator[InputError]:
        """Those in the other numbers of a row whose reading stopped at an earlier one."""
        checks: list[tuple[Field, Reader[float]]] = [(field, _use) for field in resources if field]
        checks += [(field, count) for column, field in self.columns.named.items() if column in _COUNTS]
        for field, reader in checks:
            if self.name and not is_blank(self.cells[field.index]):
                try:
                    self.read(field, reader)
                except InputError as error:
                    yield error

    def _unit(self, settings: Settings) -> _Unit:
        given = [(kind, field) for kind, field in self.columns.unit_data if not is_blank(self.cells[field.index])]
        shape = self.named(Column.WEIBULL_SHAPE, values.positive)
        if len(given) > 1:
            message = f"the row gives both {given[0][0]} and {given[1][0]}. Keep one, and clear the other."
            raise InputError(message, self.place(given[1][1]))
        if shape is not None and (not given or given[0][0] is not Column.WEIBULL_SCALE):
            raise self.error(Column.WEIBULL_SHAPE, "a Weibull shape needs a Weibull scale, and no other unit data.")
        if not given:
            return self._range(settings)
        kind, field = given[0]
        if kind is Column.RELIABILITY or kind is Column.UNRELIABILITY:
            value = self.read(field, lambda cell, mark: values.probability(cell, mark, field.in_percent))
            chance = Chance.of_working(value) if kind is Column.RELIABILITY else Chance.of_failing(value)
            if settings.measure == "reliability":
                return _Unit(chance)
            if not settings.mission_time or not chance.reliability:
                raise InputError("availability needs a life. Give MTBF here, or set Mission time.", self.place(field))
            scale = settings.mission_time / chance.loss if chance.loss else math.inf
        elif kind in RATES:
            rate = self.read(field, values.number)
            scale = field.hours / rate if rate else math.inf
        elif kind is Column.WEIBULL_SCALE and shape is None:
            raise InputError("a Weibull scale needs a Weibull shape. Add one; 1 is a constant rate.", self.place(field))
        else:
            scale = self.read(field, lambda cell, mark: values.positive(values.hours(cell, mark, field.hours), mark))
        shape = shape or 1.0
        if settings.measure == "availability":
            # In the long run only the mean life matters, whatever its distribution.
            ratio = self._repair_time() / scale * math.exp(-math.lgamma(1 + 1 / shape))
            return _Unit(Chance(1 / (1 + ratio), ratio / (1 + ratio)), shape=shape)
        if settings.mission_time is None:
            message = f"{kind} needs a mission time. Set Mission time, such as 8760 or 1 year."
            raise InputError(message, self.place(field))
        try:
            hazard = (settings.mission_time / scale) ** shape
        except OverflowError:
            hazard = math.inf
        return _Unit(Chance.of_loss(hazard), hazard, shape)

    def _range(self, settings: Settings) -> _Unit:
        ends = Column.MIN_RELIABILITY, Column.MAX_RELIABILITY
        low, high = (self.named(column, self.probability(column)) for column in ends)
        if low is None and high is None:
            kinds = " or ".join(dict.fromkeys(kind for kind, _ in self.columns.unit_data)) or Column.RELIABILITY
            first = self.columns.unit_data[0][1] if self.columns.unit_data else self.columns.named.get(ends[0])
            raise InputError(f"the cell is blank, so the unit has no data. Fill in {kinds}.", self.place(first))
        if low is None or high is None:
            raise self.error(
                ends[low is not None], f"a reliability to be chosen needs {ends[low is not None]}. Give it."
            )
        if high < low:
            raise self.error(ends[1], f"{high} is below Min reliability, {low}. Raise it.")
        if settings.measure == "availability":
            raise self.error(ends[0], "a reliability cannot be chosen where availability is measured. Give MTBF.")
        return _Unit(Chance.of_working(high), choice=(low, high) if low < high else None)

    def _repair_time(self) -> float:
        named = self.columns.named
        time = self.named(Column.MTTR, lambda cell, mark: values.hours(cell, mark, named[Column.MTTR].hours))
        rate = self.named(Column.REPAIR_RATE, values.positive)
        if time is not None and rate is not None:
            raise self.error(Column.REPAIR_RATE, "the row gives both MTTR and Repair rate. Keep one.")
        if time is None and rate is None:
            column = Column.REPAIR_RATE if Column.REPAIR_RATE in named and Column.MTTR not in named else Column.MTTR
            raise self.error(column, "availability needs the time to repair a unit. Give MTTR or Repair rate.")
        return named[Column.REPAIR_RATE].hours / rate if rate else time or 0.0
