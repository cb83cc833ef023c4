"""The functions that give one figure for a system or a stage."""

from collections import Counter

from xlrel import solvers
from xlrel.functions._arguments import OPTIONAL, OPTIONS, Given, beyond_doubt, problem_of
from xlrel.functions._declaring import cell_function
from xlrel.model.chance import Chance
from xlrel.model.figures import rounded
from xlrel.model.problem import MOST_UNITS
from xlrel.model.version import VERSION
from xlrel.reliability.active import Group, fewest_units, k_out_of_n
from xlrel.tables import values
from xlrel.tables.settings import read_target
from xlrel.tables.stages import MOST_REQUIRED

DESIGN = "The Stages table, with the design in its Units column. Without that column each stage has one unit."
GIVEN_DESIGN = '{"Stage","Reliability","Units";"Pump",0.9,2;"Valve",0.5,4}'


@cell_function(GIVEN_DESIGN, stages=DESIGN, options=OPTIONS)
def relsystem(stages: Given, options: Given = OPTIONAL) -> float:
    """The reliability of a given design."""
    return solvers.evaluate(beyond_doubt(problem_of(stages, options=options))).system.reliability


@cell_function(GIVEN_DESIGN, stages=DESIGN, options=OPTIONS)
def relfail(stages: Given, options: Given = OPTIONAL) -> float:
    """The unreliability of a given design. It keeps the digits that 1 - RELSYSTEM would lose."""
    return solvers.evaluate(beyond_doubt(problem_of(stages, options=options))).system.unreliability


@cell_function(
    "2, 3, 0.8",
    k="How many units must work.",
    n="How many units there are.",
    reliability="One unit's reliability, or a range of n reliabilities where the units differ.",
)
def relkofn(k: Given, n: Given, reliability: Given) -> float:
    """The chance that at least k of n units work."""
    required, count = k.count(0, MOST_REQUIRED), n.count(0, MOST_UNITS)
    if required > count:
        raise k.error(f"{required} is more than the {count} units. Give k first, then n.")
    units = Counter(reliability.each(values.probability)) if reliability.size > 1 else None
    if units and units.total() != count:
        raise reliability.error(f"the range holds {units.total()} numbers. Give one, or one for each of {count} units.")
    groups = [(n, Chance.of_working(r)) for r, n in units.items()] if units else [(count, reliability.chance())]
    return rounded(k_out_of_n(required, [Group(n, *unit, unit.loss) for n, unit in groups])[0][0]) if required else 1.0


@cell_function(
    "0.8, 0.99",
    reliability="One unit's reliability.",
    target="The reliability that the stage must reach.",
    k="How many units must work. Default 1.",
)
def relminunits(reliability: Given, target: Given, k: Given = OPTIONAL) -> int:
    """The fewest units with which one stage reaches the target."""
    unit, aim = reliability.chance(), target.read(read_target)
    if not unit.reliability:
        raise reliability.error("units with reliability 0 reach no target. Give a reliability above 0.")
    if unit.unreliability and not aim.unreliability:
        raise target.error("units that can fail never reach a reliability of 1. Give a target below 1.")
    if (count := fewest_units(k.count(1, MOST_REQUIRED, default=1), unit, aim)) is None:
        raise reliability.error("the target would take over 1E+15 of these units. Give a better unit.")
    return count


@cell_function("")
def relversion() -> str:
    """The version of xlrel."""
    return VERSION
