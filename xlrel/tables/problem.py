"""Put the three tables together as a Problem."""

import math
from dataclasses import replace

from xlrel.model.errors import InputError
from xlrel.model.problem import Limit, Problem, Settings
from xlrel.tables import names, values
from xlrel.tables.columns import Columns, Field
from xlrel.tables.grid import Entry, Tables, is_blank
from xlrel.tables.settings import read_entry, read_settings, refuse_repeats
from xlrel.tables.stages import read_stages


def read_problem(tables: Tables, time_limit: float = Settings.time_limit) -> Problem:
    """The problem that the tables state. `time_limit` applies where they give none."""
    stated = read_settings(tables.settings, time_limit)
    refuse_repeats(tables.limits)
    entries: dict[str, Entry] = {}
    for entry in tables.limits:
        earlier = entries.get(names.key(entry.name), entry)
        entries[names.key(entry.name)] = entry._replace(name=earlier.name)
    goal = stated.minimise and entries.setdefault(names.key(stated.minimise.name), stated.minimise)

    block = tables.stages
    columns = Columns(block, list(entries.values()))
    warnings = [*block.warnings, *columns.warnings]
    limits: list[Limit] = []
    fields: list[Field] = []
    settings = stated.settings
    for entry, field in zip(entries.values(), columns.resources, strict=True):
        amount = read_amount(entry._replace(decimal=entry.decimal or columns.decimal))
        if amount is None and entry is not goal and field and all(is_blank(row[field.index]) for row in block.rows):
            continue  # a template's spare resource, left unused
        if field is None and amount is None and entry is not goal:
            warnings.append(f"{entry.name} is not reported, because Stages has no such column.")
            continue
        if field is None:
            raise _no_such_column(entry, columns)
        limits.append(Limit(field.title if entry is stated.minimise else entry.name, amount))
        fields.append(field)
        if entry is goal:
            settings = replace(settings, minimise=limits[-1].resource)
    stages, doubts = read_stages(block, columns, fields, settings.mission_time)
    return Problem(stages, tuple(limits), settings, (*warnings, *doubts), tuple(columns.misspelt))


def read_amount(limit: Entry) -> float | None:
    return None if is_blank(limit.value) or limit.value == math.inf else read_entry(limit, values.number)


def _no_such_column(entry: Entry, columns: Columns) -> InputError:
    close = names.nearest(entry.name, columns.unused_titles())
    remedy = f"Did you mean {close}?" if close else "Add one, with what one unit uses."
    return InputError(f"Stages has no column {values.quoted(entry.name)}. {remedy}", entry.name_place)
