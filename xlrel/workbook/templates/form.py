"""What a template holds, and the help and checks of each input."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from xlrel.model.allocation import Value
from xlrel.solvers import METHODS
from xlrel.tables.settings import REPORTS


@dataclass(frozen=True)
class Template:
    title: str
    summary: str
    about: Sequence[str]
    """Paragraphs for the Help sheet."""
    columns: Sequence[str]
    stages: Sequence[Sequence[Value]]
    limits: Sequence[Sequence[Value]]
    settings: Mapping[str, Value] = field(default_factory=dict)


class Input(NamedTuple):
    """A column or a setting."""

    check: Literal["text", "probability", "amount", "positive", "count", "count from 1", "choice", "suggestion"]
    help: str
    choices: Sequence[str] = ()


RESOURCE = Input("amount", "What one unit uses. It is totalled if the Limits sheet names this column.")
COLUMNS = {
    "Stage": Input("text", "A function that the system needs. Repeat a name to offer an alternative part for it."),
    "Part": Input("text", "Optional: the part's name or number."),
    "Reliability": Input("probability", "The chance that one unit lasts the mission, such as 0.95."),
    "Unreliability": Input("probability", "In place of Reliability: the chance that one unit fails, such as 1E-9."),
    "Failure rate": Input("amount", "In place of Reliability: a constant failure rate. Needs Mission time."),
    "FIT": Input("amount", "In place of Reliability: failures per billion hours. Needs Mission time."),
    "MTBF": Input("positive", "In place of Reliability: the mean time between failures. Needs Mission time."),
    "Weibull shape": Input("positive", "With Weibull scale, in place of Reliability. Above 1 means wear-out."),
    "Weibull scale": Input("positive", "The life by which 63.2% of units have failed. Needs Mission time."),
    "Required": Input("count from 1", "How many units must work: the k of k-out-of-n. Blank means 1."),
    "Min units": Input("count", "The fewest units to buy. Blank means the fewest that let the stage work."),
    "Max units": Input("count", "The most units to buy. Blank means as many as the limits allow."),
    "Existing": Input("count", "Units already installed. They use no resources."),
    "Existing reliability": Input("probability", "The reliability of an existing unit. Blank means the row's own."),
    "Units": Input("count", "Optional: a design of your own, which the best one is compared with."),
}
LIMITS = {
    "Resource": Input("text", "The header of a column on the Stages sheet."),
    "Limit": Input("amount", "The most that the design may use. Blank means report the total, with no limit."),
}
SETTINGS = {
    "Goal": Input(
        "suggestion",
        "max reliability within the limits; or min and a resource, for the least that reaches Target.",
        ("max reliability", "min Cost", "min Weight"),
    ),
    "Target": Input("probability", "The reliability to reach, with a min goal."),
    "Mission time": Input("text", "Hours, or with a unit: 5 years. Needed for rates, MTBF and Weibull data."),
    "Method": Input(
        "choice", "exact proves its answer. The others are published methods, with their steps.", (*METHODS,)
    ),
    "Time limit": Input("amount", "Seconds. Then the best design so far is given, with its gap. Blank means 60."),
    "Report": Input("suggestion", "Extra sheets to write, with commas between.", (*REPORTS, "all")),
}
DEFAULTS: dict[str, Value] = {"Goal": "max reliability", "Method": "exact"}
