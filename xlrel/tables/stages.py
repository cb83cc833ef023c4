"""Read the rows of the Stages table."""

import math
from collections.abc import Callable, Sequence
from typing import TypeVar

from xlrel.model.chance import Chance, Life
from xlrel.model.errors import InputError, Place
from xlrel.model.problem import Part, Stage
from xlrel.tables import names, values
from xlrel.tables.columns import Columns, Field
from xlrel.tables.grid import Block, Cell, is_blank, text_of
from xlrel.tables.names import RATES, Column

MOST_UNITS = 1_000_000
MOST_REQUIRED = 10_000
_TOTALS = {"total", "totals", "subtotal", "grandtotal", "sum"}
_NOT_MODELLED = {
    Column.MIN_RELIABILITY: "choosing a unit's reliability",
    Column.MAX_RELIABILITY: "choosing a unit's reliability",
    Column.REDUNDANCY: "standby redundancy",
    Column.COMMON_CAUSE: "common cause",
    Column.FROM: "a network",
    Column.TO: "a network",
}

T = TypeVar("T")


def read_stages(
    block: Block, columns: Columns, resources: Sequence[Field], mission_time: float | None
) -> tuple[tuple[Stage, ...], list[str]]:
    """The stages, and what was doubtful in them. Rows that repeat a name are one stage's alternative parts."""
    warnings = []
    groups: dict[str, list[tuple[_Row, Part]]] = {}
    previous, count = "", 0
    for index in range(len(block.rows)):
        row = _Row(block, columns, index)
        if names.key(row.name) in _TOTALS:
            warnings.append(f"{row.place()} was read as a total, and left out.")
            continue
        if not row.name:
            row.name = row.unnamed(previous, count)
        part = row.part(count, resources, mission_time)
        groups.setdefault(row.name.casefold(), []).append((row, part))
        previous, count = row.name, count + 1
    if not groups:
        raise InputError("the table has no stages. Add a row for each, under the header.", block.place(None, 0))
    for group in groups.values():
        if len(group) > 1 and not any(part.name for _, part in group):
            warnings.append(
                f"{group[0][0].name} has {len(group)} rows, which were read as alternative parts for one stage. "
                "If they are separate stages, name them differently."
            )
    return tuple(_stage(group) for group in groups.values()), warnings


class _Row:
    """Reads one row's cells, and names the cell when one is wrong."""

    def __init__(self, block: Block, columns: Columns, index: int) -> None:
        self.block, self.columns, self.index, self.cells = block, columns, index, block.rows[index]
        self.name = ""
        self.name = self.named(Column.STAGE, lambda cell, _: values.text(cell)) or ""

    def place(self, field: Field | None = None) -> Place:
        label = ", ".join(filter(None, (self.name[:60], field.title if field else "")))
        field = field or self.columns.named.get(Column.STAGE)
        return self.block.place(self.index, field.index if field else 0, label)

    def read(self, field: Field, reader: Callable[[Cell, str | None], T]) -> T:
        try:
            return reader(self.cells[field.index], self.columns.decimal)
        except values.BadValue as error:
            raise InputError(str(error), self.place(field)) from None

    def named(self, column: Column, reader: Callable[[Cell, str | None], T]) -> T | None:
        """The value in a column, or None where the column is absent or the cell blank."""
        field = self.columns.named.get(column)
        return None if field is None or is_blank(self.cells[field.index]) else self.read(field, reader)

    def error(self, column: Column, message: str) -> InputError:
        return InputError(message, self.place(self.columns.named.get(column)))

    def part_name(self) -> str:
        return self.named(Column.PART, lambda cell, _: values.text(cell)) or ""

    def unnamed(self, previous: str, count: int) -> str:
        """The stage of a row that names none."""
        if Column.STAGE not in self.columns.named:
            return f"Stage {count + 1}"
        if previous and self.part_name():
            return previous
        raise self.error(Column.STAGE, "the stage has no name. Name it, or repeat a name to offer an alternative part.")

    def part(self, position: int, resources: Sequence[Field], mission_time: float | None) -> Part:
        self._refuse_what_is_not_modelled()
        unit, life = self._unit(mission_time)
        use = tuple([self.read(field, _use) for field in resources])
        return Part(position, self.part_name(), unit, use, self.place(), life, self.named(Column.UNITS, _count))

    def _refuse_what_is_not_modelled(self) -> None:
        for column, field in self.columns.named.items():
            if column in _NOT_MODELLED and text_of(self.cells[field.index]).casefold() not in ("", "0", "active"):
                raise self.error(column, f"this version of xlrel cannot model {_NOT_MODELLED[column]}. Clear the cell.")

    def _unit(self, mission_time: float | None) -> tuple[Chance, Life | None]:
        given = [(kind, field) for kind, field in self.columns.unit_data if not is_blank(self.cells[field.index])]
        shape = self.named(Column.WEIBULL_SHAPE, values.positive)
        if len(given) > 1:
            message = f"the row gives both {given[0][0]} and {given[1][0]}. Keep one, and clear the other."
            raise InputError(message, self.place(given[1][1]))
        if shape is not None and (not given or given[0][0] is not Column.WEIBULL_SCALE):
            raise self.error(Column.WEIBULL_SHAPE, "a Weibull shape needs a Weibull scale, and no other unit data.")
        if not given:
            kinds = " or ".join(dict.fromkeys(kind for kind, _ in self.columns.unit_data)) or Column.RELIABILITY
            first = self.columns.unit_data[0][1] if self.columns.unit_data else None
            raise InputError(f"the cell is blank, so the unit has no data. Fill in {kinds}.", self.place(first))

        kind, field = given[0]
        if kind in (Column.RELIABILITY, Column.UNRELIABILITY):
            value = self.read(field, lambda cell, mark: values.probability(cell, mark, field.in_percent))
            return (Chance.of_working(value) if kind is Column.RELIABILITY else Chance.of_failing(value)), None
        if kind in RATES:
            rate = self.read(field, values.number)
            life = Life(1.0, field.hours / rate if rate else math.inf)
        elif kind is Column.WEIBULL_SCALE and shape is None:
            raise InputError("a Weibull scale needs a Weibull shape. Add one; 1 is a constant rate.", self.place(field))
        else:
            life = Life(shape or 1.0, self.read(field, lambda cell, mark: _lifetime(cell, mark, field.hours)))
        if mission_time is None:
            raise InputError(
                f"{kind} needs a mission time. Set Mission time, such as 8760 or 1 year.", self.place(field)
            )
        return life.at(mission_time), life


def _use(cell: Cell, decimal: str | None) -> float:
    if is_blank(cell):
        raise values.BadValue("the cell is blank. Write what one unit uses, or 0 if it uses none.")
    return values.number(cell, decimal)


def _count(cell: Cell, decimal: str | None) -> int:
    return values.count(cell, decimal, 0, MOST_UNITS)


def _lifetime(cell: Cell, decimal: str | None, unit: float) -> float:
    return values.positive(values.hours(cell, decimal, unit), decimal)


def _stage(group: list[tuple[_Row, Part]]) -> Stage:
    first = group[0][0]
    givers: dict[Column, _Row] = {}

    def shared(column: Column, reader: Callable[[Cell, str | None], T]) -> T | None:
        """A stage-wide value, from the first row that gives it."""
        if column not in first.columns.named:
            return None
        value = None
        for row, _ in group:
            own = row.named(column, reader)
            if value is None and own is not None:
                value, givers[column] = own, row
            elif own is not None and own != value:
                earlier = givers[column].place()._replace(label="", column=row.place(row.columns.named[column]).column)
                raise row.error(column, f"{own} disagrees with {value} in {earlier}. Give it once for the stage.")
        return value

    def existing_reliability(cell: Cell, decimal: str | None) -> float:
        return values.probability(cell, decimal, first.columns.named[Column.EXISTING_RELIABILITY].in_percent)

    required = shared(Column.REQUIRED, lambda cell, mark: values.count(cell, mark, 1, MOST_REQUIRED)) or 1
    existing = shared(Column.EXISTING, _count) or 0
    reliability = shared(Column.EXISTING_RELIABILITY, existing_reliability)
    least = shared(Column.MIN_UNITS, _count)
    most = shared(Column.MAX_UNITS, lambda cell, mark: values.count(cell, mark, 0, math.inf))
    needed = max(required - existing, 0)
    if most is not None and least is not None and most < least:
        raise givers[Column.MAX_UNITS].error(Column.MAX_UNITS, f"{most} is below Min units, {least}. Raise it.")
    if most is not None and most < needed:
        message = f"{most} is too few for the stage to work. Write {needed} or more, or lower Required."
        raise givers[Column.MAX_UNITS].error(Column.MAX_UNITS, message)
    parts = tuple(part for _, part in group)
    owner = next((part for row, part in group if row is givers.get(Column.EXISTING)), parts[0])
    existing_unit = owner.unit if reliability is None else Chance.of_working(reliability)
    return Stage(first.name, parts, required, needed if least is None else least, most, existing, existing_unit)
