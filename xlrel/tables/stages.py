"""Gather the rows of the Stages table into stages."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from xlrel.model.chance import Chance
from xlrel.model.errors import Faults, InputError
from xlrel.model.problem import MOST_UNITS, Part, Repair, Settings, Stage
from xlrel.tables import names, values
from xlrel.tables.columns import Columns, Field
from xlrel.tables.grid import MOST_ROWS, Block, Cell, is_blank
from xlrel.tables.names import Column
from xlrel.tables.rows import Reader, Row, T, count, text
from xlrel.tables.settings import one_of

MOST_REQUIRED = 10_000
_REDUNDANCY = {"hot": "active", "parallel": "active", "coldstandby": "cold", "warmstandby": "warm"}
_BEYOND_PLAIN = {Column.REDUNDANCY, Column.SWITCH, Column.DORMANCY, Column.COMMON_CAUSE}


class Stages(NamedTuple):
    stages: tuple[Stage, ...]
    links: list[tuple[str, str] | None]
    """Each stage's From and To."""
    warnings: list[str]


def read_stages(block: Block, columns: Columns, resources: Sequence[int], settings: Settings, faults: Faults) -> Stages:
    """Rows that repeat a name are one stage's alternative parts. `resources` picks from the columns' resources."""
    if len(block.rows) > MOST_ROWS:
        raise InputError(f"the table has more than {MOST_ROWS:,} rows. Split the problem.", block.place(MOST_ROWS, 0))
    result = Stages((), [], [])
    fields = [columns.resources[index] for index in resources]
    groups: dict[str, list[tuple[Row, Part]]] = {}
    previous, position = "", 0
    for index in range(len(block.rows)):
        row = Row(block, columns, index)
        try:
            row.name = row.named(Column.STAGE, text) or _unnamed(row, previous, position)
            previous = row.name
            groups.setdefault(names.stage_key(row.name), []).append((row, row.part(position, fields, settings)))
            position += 1
        except InputError as error:
            faults.add(error, *row.other_faults(fields))
    stages = []
    for group in filter(None, groups.values()):
        if len(group) > 1 and not any(part.name for _, part in group):
            result.warnings.append(
                f"{group[1][0].place()} was read as an alternative part, because the stage has {len(group)} rows. "
                "If they are separate stages, name them differently."
            )
        try:
            reader = _StageReader(group)
            stages.append(reader.stage(settings, [columns.crew_resources[index] for index in resources]))
            result.links.append(reader.link())
        except InputError as error:
            faults.add(error)
    faults.check()
    if not stages:
        raise InputError("the table has no stages. Add a row for each, under the header.", block.place(None, 0))
    return result._replace(stages=tuple(stages))


def _unnamed(row: Row, previous: str, position: int) -> str:
    """The stage of a row that names none."""
    if Column.STAGE not in row.columns.named:
        return f"Stage {position + 1}"
    if previous:  # merged, or left blank down its alternative parts
        return previous
    raise row.error(Column.STAGE, "the stage has no name. Name it, or repeat a name to offer an alternative part.")


def _redundancy(cell: Cell, decimal: str | None) -> str:
    return _REDUNDANCY.get(names.key(values.text(cell))) or one_of(["active", "cold", "warm"])(cell, decimal)


class _StageReader:
    def __init__(self, group: list[tuple[Row, Part]]) -> None:
        self._group, self._first = group, group[0][0]
        self._named = self._first.columns.named
        self._givers: dict[Field, Row] = {}

    def _value(self, field: Field | None, reader: Reader[T]) -> T | None:
        """A stage-wide value, from the first row that gives it."""
        if field is None:
            return None
        value = None
        for row, _ in self._group:
            own = None if is_blank(row.cells[field.index]) else row.read(field, reader)
            if value is None and own is not None:
                value, self._givers[field] = own, row
            elif own is not None and own != value:
                earlier = self._givers[field].place(field)._replace(label="")
                message = f"{own} disagrees with {value} in {earlier}. Give it once for the stage."
                raise InputError(message, row.place(field))
        return value

    def _shared(self, column: Column, reader: Reader[T]) -> T | None:
        return self._value(self._named[column], reader) if column in self._named else None

    def _share(self, column: Column) -> float | None:
        return self._shared(column, self._first.probability(column))

    def _error(self, column: Column, message: str) -> InputError:
        row = self._givers.get(self._named[column]) if column in self._named else None
        return (row or self._first).error(column, message)

    def link(self) -> tuple[str, str] | None:
        start, end = self._shared(Column.FROM, text), self._shared(Column.TO, text)
        if (start is None) != (end is None):
            raise self._error(Column.TO if start else Column.FROM, "a link needs both From and To. Give the other.")
        return (start, end) if start and end else None

    def stage(self, settings: Settings, crew_fields: Sequence[Field | None]) -> Stage:
        required = self._shared(Column.REQUIRED, _required) or 1
        existing = self._shared(Column.EXISTING, count) or 0
        least, most = self._shared(Column.MIN_UNITS, count), self._shared(Column.MAX_UNITS, _most)
        needed = max(required - existing, 0)
        if most is not None and least is not None and most < least:
            raise self._error(Column.MAX_UNITS, f"{most} is below Min units, {least}. Raise it.")
        if most is not None and most < needed and least is None:
            message = f"{most} is too few for the stage to work. Write {needed} or more, or lower Required."
            raise self._error(Column.MAX_UNITS, message)
        parts = tuple([part for _, part in self._group])
        old = self._old(settings) if existing else parts[0]
        stage = Stage(self._first.name, parts, required, needed if least is None else least, most, existing, old)
        if not _BEYOND_PLAIN.isdisjoint(self._named):
            stage = self._with_redundancy(stage)
        if settings.measure == "availability":
            crews = self._shared(Column.CREWS, lambda cell, mark: values.count(cell, mark, 1, MOST_UNITS))
            use = tuple(self._value(field, values.number) or 0.0 for field in crew_fields)
            stage = replace(stage, repair=Repair(crews, use, chosen=crews is None and any(use)))
        if not stage.plain or len(parts) > 1 or Column.PART_MIN in self._named or Column.PART_MAX in self._named:
            self._refuse_what_has_no_model(stage, settings.mixing)
            self._check_part_bounds(stage, settings.mixing)
        return stage

    def _old(self, settings: Settings) -> Part:
        giver = self._givers[self._named[Column.EXISTING]]
        owner = next(part for row, part in self._group if row is giver)
        if (reliability := self._share(Column.EXISTING_RELIABILITY)) is None:
            if owner.choice:
                raise self._error(Column.EXISTING, "this row's reliability is to be chosen. Give Existing reliability.")
            return owner
        if settings.measure == "availability":
            remedy = "Clear it; to give them another MTBF, put them on a row of their own with Part max 0."
            raise self._error(Column.EXISTING_RELIABILITY, f"availability cannot use this reliability. {remedy}")
        return replace(owner, unit=Chance.of_working(reliability), life_hazard=None, choice=None)

    def _with_redundancy(self, stage: Stage) -> Stage:
        kind, dormancy = self._shared(Column.REDUNDANCY, _redundancy) or "active", self._share(Column.DORMANCY)
        if kind == "warm" and dormancy is None:
            raise self._error(Column.REDUNDANCY, "a warm spare needs Dormancy, such as 0.1. Give it.")
        if kind != "warm" and dormancy and (kind, dormancy) != ("active", 1):
            raise self._error(Column.DORMANCY, f"only warm spares have a dormancy, and these are {kind}. Change one.")
        switch = self._share(Column.SWITCH)
        return replace(
            stage,
            dormancy=None if kind == "active" else dormancy or 0.0,
            switch=1.0 if switch is None else switch,
            common_cause=self._share(Column.COMMON_CAUSE) or 0.0,
        )

    def _refuse_what_has_no_model(self, stage: Stage, mixing: bool) -> None:
        kinds = [*stage.parts, *[stage.old] * bool(stage.existing)]
        given = [part for part in stage.parts if part.units]
        together = kinds if mixing or stage.existing else given
        unequal = len({(part.unit, part.shape, part.choice and part.row) for part in together}) > 1
        standby, wearing = stage.dormancy is not None, any(part.shape != 1 for part in kinds)
        one_kind = "Give the stage one kind of unit: no mixing, and existing units like the new."
        refusals = [
            (stage.common_cause and unequal, Column.COMMON_CAUSE, "common cause among unequal units", one_kind),
            (stage.dormancy and wearing, Column.REDUNDANCY, "warm standby with a Weibull life", "Use cold, or MTBF."),
            (standby and wearing and unequal and stage.required > 1, Column.REDUNDANCY, _UNEQUAL_WEIBULL, one_kind),
            (standby and stage.repair and wearing, Column.REDUNDANCY, "repaired Weibull standby", "Give MTBF."),
            (standby and stage.repair and unequal, Column.REDUNDANCY, "repaired standby of unequal units", one_kind),
            (
                standby and stage.repair and stage.switch < 1,
                Column.SWITCH,
                _REPAIRED_SWITCH,
                "Make the switch a stage.",
            ),
            (
                mixing and len(stage.parts) > 1 and any(p.choice for p in kinds),
                Column.MIN_RELIABILITY,
                _MIXED,
                one_kind,
            ),
        ]
        for applies, column, what, remedy in refusals:
            if applies:
                raise self._error(column, f"xlrel has no sound model for {what}. {remedy}")

    def _check_part_bounds(self, stage: Stage, mixing: bool) -> None:
        forced = [(row, part) for row, part in self._group if part.min_units]
        if len(forced) > 1 and not mixing:
            raise forced[1][0].error(Column.PART_MIN, "two parts of the stage must be bought. Set Mixing to yes.")
        if stage.max_units is not None and sum(part.min_units for _, part in forced) > stage.max_units:
            raise self._error(Column.MAX_UNITS, f"{stage.max_units} is below what Part min asks for. Raise it.")
        allowed = stage.parts if mixing or not forced else [forced[0][1]]
        caps = [math.inf if part.max_units is None else part.max_units for part in allowed]
        if (sum(caps) if mixing else max(caps)) < stage.min_units:
            raise self._first.error(Column.PART_MAX, f"the stage needs {stage.min_units} units. Raise Part max.")


_UNEQUAL_WEIBULL = "Weibull standby of unequal units with Required above 1"
_REPAIRED_SWITCH = "availability with a Switch below 1"
_MIXED = "mixing parts whose reliability is to be chosen"


def _required(cell: Cell, decimal: str | None) -> int:
    return values.count(cell, decimal, 1, MOST_REQUIRED)


def _most(cell: Cell, decimal: str | None) -> int:
    return values.count(cell, decimal, 0, math.inf)
