"""A design over its life: ageing, what to ask of suppliers, and what to stock."""

import math
from collections.abc import Sequence

import numpy as np

from xlrel.maintenance.intervals import spares
from xlrel.model.allocation import Allocation, Table, Value
from xlrel.model.chance import Chance, Floats, losses
from xlrel.model.errors import InputError
from xlrel.model.figures import rounded
from xlrel.model.structure import stages_in
from xlrel.reliability.ageing import check_timed, mean_life, rate_factor_for
from xlrel.reliability.apportioning import apportioned
from xlrel.reliability.system import diagram_as_built, outer_gates, over_time, variable_figures
from xlrel.reports.design import lead_part
from xlrel.reports.section import Plot, Section
from xlrel.reports.weak_points import block_names

_POINTS = 40
_MOST_STAGES = 500
_CONFIDENCE = 0.95


def curve_table(allocation: Allocation, hours: Sequence[float] = (), life: float | None = None) -> Table:
    """By default up to about twice the mean life, in round steps."""
    problem = allocation.problem
    mission = check_timed(problem)
    if not hours:
        life = mean_life(problem, allocation.units) if life is None else life
        rough = (2 * life if 0 < life < math.inf else 2 * mission) / _POINTS
        decade = 10.0 ** math.floor(math.log10(rough))
        step = next(decade * size for size in (1, 2, 2.5, 5, 10) if decade * size >= rough)
        hours = [rounded(step * count) for count in range(math.ceil(_POINTS * rough / step) + 1)]
    works, fails = over_time(problem, allocation.units, np.maximum(np.divide(hours, mission), 1e-300))
    rows = (
        (time, rounded(r), rounded(q) if time or q > 1e-30 else 0.0)
        for time, r, q in zip(hours, works, fails, strict=True)
    )
    caption = "With no repair. A row that gives only a reliability is taken to fail at a constant rate."
    return Table(("Hours", "Reliability", "Unreliability"), tuple(rows), caption)


def ageing_sections(allocation: Allocation) -> list[Section]:
    life = mean_life(allocation.problem, allocation.units)
    summary = Table(
        ("Figure", "Hours"), (("Mean time to failure", life), ("Mission time", check_timed(allocation.problem)))
    )
    curve = curve_table(allocation, life=life)
    return [
        Section("Mean life", summary),
        Section("Reliability over time", curve, Plot("curve", "Hours", ("Reliability",))),
    ]


def share_table(names: Sequence[str], weights: Floats, loss: Floats, hours: Sequence[float | None]) -> Table:
    rows: list[tuple[Value, ...]] = []
    for name, weight, own, time in zip(names, (weights / weights.sum()).tolist(), loss.tolist(), hours, strict=True):
        rates = (rounded(own / time), rounded(time / own) if own else math.inf) if time else ()
        rows.append((name, rounded(weight), *map(rounded, Chance.of_loss(own)), *rates))
    timed = ("Failure rate (per hour)", "MTBF (hours)") * any(hours)
    return Table(("Stage", "Share", "Reliability", "Unreliability", *timed), tuple(rows))


def apportion_table(allocation: Allocation, target: Chance, method: str, for_units: bool = False) -> Table:
    """`equal` asks the same of every stage; `arinc` asks in proportion to each stage's present failure rate."""
    problem, names = allocation.problem, block_names(allocation.problem)
    if problem.settings.measure == "availability":
        raise InputError("A target is apportioned in reliability. Set Measure to reliability.")
    weights = np.zeros(len(problem.stages))
    present = losses(*variable_figures(problem, allocation.units, allocation.stages))
    diagram = None if problem.structure is None else diagram_as_built(allocation)
    names = {at: name for at, name in names.items() if diagram is None or at in diagram.variables}
    weights[list(names)] = 1.0 if method == "equal" else present[list(names)]
    if not 0 < weights.sum() < math.inf:
        raise InputError("arinc needs stages that can work and can fail. Check the unit data, or use equal.")
    loss = apportioned(target, weights, diagram)
    time = problem.settings.mission_time
    table = share_table(list(names.values()), weights[list(names)], loss[list(names)], [time] * len(names))
    if not for_units:
        return table
    gates = {stages_in(gate)[0] for gate in outer_gates(problem)}
    rows = (
        (*row[:4], *(() if index in gates or at >= _MOST_STAGES else _asked_of_a_unit(allocation, index, loss[index])))
        for at, (index, row) in enumerate(zip(names, table.rows, strict=True))
    )
    header = "Factor on unit failure rate", "Unit reliability needed", *["Unit MTBF needed (hours)"] * bool(time)
    return Table((*table.header[:4], *header), tuple(rows))


def _asked_of_a_unit(allocation: Allocation, index: int, loss: float) -> tuple[Value, ...]:
    """What the stage's units must be like, in their present numbers, for it to have this loss."""
    stage, time = allocation.problem.stages[index], allocation.problem.settings.mission_time
    if (factor := rate_factor_for(stage, allocation.units, loss)) is None:
        return ()
    part = lead_part(stage, allocation.units)
    hazard = part.hazard * factor
    life = float(f"{time / hazard:.4g}") if time and hazard and part.shape == 1 else None
    return float(f"{factor:.4g}"), math.exp(-hazard), *[life] * bool(time)


def apportion_sections(allocation: Allocation) -> list[Section]:
    target = allocation.problem.settings.target or allocation.system
    aim = f"{'the Target' if allocation.problem.settings.target else 'its present figure'}, {target.reliability:.9g}"
    sections = []
    for method, rule in (
        ("arinc", "In proportion to each stage's present failure rate"),
        ("equal", "The same for every stage"),
    )[allocation.problem.settings.target is None :]:  # with no Target, arinc would only restate the design
        table = apportion_table(allocation, target, method, for_units=True)
        caption = f"What each whole stage must reach for the system to meet {aim}, and what that asks of its units."
        sections.append(Section(f"{rule} ({method})", Table(table.header, table.rows, caption)))
    return sections


def spares_table(allocation: Allocation) -> Table:
    problem = allocation.problem
    if problem.settings.measure == "availability":
        raise InputError("The stock for a repaired system depends on the time to resupply. Give that to RELSPARES.")
    check_timed(problem)
    rows: list[tuple[Value, ...]] = []
    for stage in problem.stages:
        kinds = [(part.name, part, allocation.units[part.row]) for part in stage.parts] + [
            ("existing", stage.old, stage.existing)
        ]
        total = sum(count for _, _, count in kinds)
        waiting = max(total - stage.required, 0) * (1 - (1 if stage.dormancy is None else stage.dormancy))
        for name, part, count in kinds:
            if count and (demand := count * (1 - waiting / total) * part.hazard) < 1e12:
                rows.append((stage.name, name or None, count, rounded(demand), *spares(demand, _CONFIDENCE)))
    return Table(
        ("Stage", "Part", "Units", "Expected failures", "Spares", "Chance of enough"),
        tuple(rows),
        f"The stock that replaces every failure of the mission with {_CONFIDENCE:.0%} confidence, by Poisson demand. "
        "Waiting units count at their dormant rate, and Weibull units at their mean rate over the mission.",
    )
