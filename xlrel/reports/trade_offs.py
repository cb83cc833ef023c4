"""What more or less of a resource would buy."""

import itertools
import math
import time
from collections.abc import Sequence

import numpy as np

from xlrel.model.allocation import Allocation, Table, Value
from xlrel.model.chance import Chance, Floats, Indices, of_losses
from xlrel.model.errors import InputError
from xlrel.model.figures import rounded, rounded_up
from xlrel.model.problem import Problem
from xlrel.reliability.system import baseline, design_loss
from xlrel.reports.design import changes_text, design_text, row_name, unit_changes
from xlrel.reports.resolving import Resolver, objective
from xlrel.reports.section import Plot, Section
from xlrel.solvers import check_limited
from xlrel.solvers.frontier import Front, by_merging, frontier

_WIDEST = 8
_WORTH_A_FRONT = 40
_MOST_LISTED = 2_000
Row = tuple[Value, ...]


def _need_a_limit(problem: Problem) -> None:
    if not problem.limited:
        raise InputError("There is no limit to vary. Give one in the Limits table.")


def _main_resource(problem: Problem) -> int:
    if not problem.limits:
        raise InputError("There is no resource to trade. Name one, such as Cost, in the Limits table.")
    return next(
        (at for at in problem.cost_first if at in problem.limited or at == problem.minimised), problem.cost_first[0]
    )


def _unit_titles(problem: Problem) -> list[str]:
    return [f"Units: {row_name(*row)}" for row in problem.rows] if len(problem.rows) <= _WIDEST else ["Units"]


def _unit_columns(units: Indices) -> list[list[Value]]:
    if units.shape[1] <= _WIDEST:
        return units.T.tolist()
    if units.max(initial=0) < 10 and units.shape[1] < 85:  # one digit each, so all the texts can be made at once
        text = np.tile(np.frombuffer(b"0, ", np.uint8), units.shape)
        text[:, ::3] += units.astype(np.uint8)
        return [np.ascontiguousarray(text[:, :-2]).view(f"S{3 * units.shape[1] - 2}")[:, 0].astype(str).tolist()]
    return [[", ".join(map(str, line[:_MOST_LISTED])) for line in units.tolist()]]


def _tidy(values: Floats) -> list[float]:
    """Sums of many terms, without their binary noise."""
    return [float(f"{value:.14g}") for value in values.tolist()]


def _front_table(problem: Problem, front: Front, resources: Sequence[int], caption: str) -> Table:
    others = [index for index in range(len(problem.limits)) if index not in resources]
    first, rest = ([problem.limits[index].resource for index in own] for own in (resources, others))
    columns = [
        *(_tidy(front.use[:, index]) for index in resources),
        *(figure.tolist() for figure in of_losses(front.loss)),
        *(_tidy(front.use[:, index]) for index in others),
        *_unit_columns(front.units),
    ]
    rows: list[tuple[Value, ...]] = [*zip(*columns, strict=True), *[(front.caveat,)] * bool(front.caveat)]
    return Table((*first, *problem.settings.titles, *rest, *_unit_titles(problem)), tuple(rows), caption)


def frontier_table(problem: Problem) -> Table:
    resource = _main_resource(problem)
    caption = f"Each row is the best design for its {problem.limits[resource].resource}, within any other limits."
    return _front_table(problem, frontier(problem, [resource]), [resource], caption)


def pareto_table(problem: Problem) -> Table:
    if len(problem.limits) < 2 or problem.choosing:
        raise InputError("The three-way front needs fixed reliabilities and two resources, such as Cost and Weight.")
    two = problem.cost_first[:2]
    return _front_table(problem, frontier(problem, two), two, "No design matches or beats one of these in all three.")


def frontier_sections(allocation: Allocation, three_way: bool = False) -> list[Section]:
    """The frontier runs past the chosen design, to show what more would buy."""
    problem, resource = allocation.problem, _main_resource(allocation.problem)
    amount = problem.limits[resource].amount
    reach = max(amount or 0.0, allocation.use[resource]) * (1.0 if three_way and amount is not None else 1.25)
    table = (pareto_table if three_way else frontier_table)(problem.with_amounts({resource: reach}))
    points = [row for row in table.rows if len(row) > 1]
    fails = table.header.index(problem.settings.titles[1])
    own = allocation.use[problem.cost_first[0] if three_way else resource], allocation.system.unreliability
    same = (
        at
        for at, row in enumerate(points)
        if np.allclose(np.array([row[0], row[fails]], float), own, rtol=1e-6, atol=0)
    )
    caption = table.caption
    if (marked := next(same, None)) is None:
        marked, caption = len(points), f"{caption} The chosen design is not on the front, and is the last row."
        blank = [None] * (len(table.header) - fails - 1)
        points.append(
            (own[0], *[allocation.use[at] for at in problem.cost_first[1 : fails - 1]], *allocation.system, *blank)
        )
    header = table.header
    if _WIDEST < len(problem.rows) <= _MOST_LISTED and not three_way:  # a long list of counts says little by itself
        designs = [np.array(str(row[-1]).split(", "), int) if row[-1] else allocation.units for row in points]
        steps = [None, *(unit_changes(problem, *pair) for pair in itertools.pairwise(designs))]
        points = [(*row, step) for row, step in zip(points, steps, strict=True)]
        header = (*header, "Changes from the row above")
    rows = [(*row, "chosen" if at == marked else None) for at, row in enumerate(points)]
    caveats = [str(row[0]) for row in table.rows if len(row) == 1]
    count = len(table.rows) - len(caveats)
    plot = Plot("curve", table.header[0], (table.header[fails],), True, marked, count)
    if three_way:
        rows[:count], bands = _in_bands(rows[:count], table.header[1])
        plot = plot._replace(kind="points", marked=[row[-1] for row in rows].index("chosen"), bands=bands)
        caption += f" They are listed in the chart's bands of {table.header[1]}."
    caption += " Units follow the order of the Stages rows." * (len(problem.rows) > _WIDEST)
    listing = Table((*header, "Choice"), tuple(rows), " ".join([caption, *caveats]))
    return [Section(f"{count:,} undominated designs", listing, plot)]


def _in_bands(rows: list[Row], resource: str) -> tuple[list[Row], tuple[tuple[str, int], ...]]:
    """The rows in up to four bands of their second column, and each band's name and length."""
    uses = np.array([row[1] for row in rows], float)
    tops = np.unique(np.quantile(uses, [0.25, 0.5, 0.75, 1], method="inverted_cdf"))
    band = np.searchsorted(tops, uses)
    names = (f"{resource} up to {top:.6g}" for top in tops)
    return [rows[at] for at in band.argsort(kind="stable")], tuple(zip(names, np.bincount(band).tolist(), strict=True))


def budget_table(problem: Problem, budgets: Sequence[float] = ()) -> Table:
    """Bhattacharya & Roychowdhury's table: the design and its gain over the baseline at each budget."""
    problem, resource = problem.with_settings(minimise=None), _main_resource(problem)
    if not (budgets := budgets or problem.settings.budgets):
        raise InputError("There are no budgets to try. Set Budgets, such as 80, 100, 200.")
    widest, front = problem.with_amounts({resource: max(budgets)}), None
    check_limited(widest)
    resolver = Resolver(problem, len(budgets))
    if len(budgets) >= _WORTH_A_FRONT and problem.settings.method == "exact" and not problem.choosing:
        front = by_merging(widest, [resource], time.monotonic() + problem.settings.time_limit / 4)
    units, loss, use = np.zeros((len(budgets), len(problem.rows)), np.intp), *np.full((2, len(budgets)), np.nan)
    statuses = ["optimal"] * len(budgets)
    if front and len(front.loss):
        at = np.searchsorted(_tidy(front.use[:, resource]), budgets, "right") - 1
        units, loss, use = front.units[at], np.where(at >= 0, front.loss[at], np.nan), front.use[at, resource]
    for line in np.flatnonzero(np.isnan(loss)).tolist():
        if isinstance(own := resolver.attempt(problem.with_amounts({resource: budgets[line]})), str):
            statuses[line] = own
        else:
            units[line], loss[line], use[line], statuses[line] = (
                own.units,
                own.system.loss,
                own.use[resource],
                own.status,
            )
    before = design_loss(problem, baseline(problem))
    with np.errstate(over="ignore", invalid="ignore"):
        gains = 100 * np.expm1(before - loss)
    works, fails = of_losses(loss)
    lines = zip(*_unit_columns(units), _tidy(use), _tidy(works), gains.tolist(), _tidy(fails), strict=True)
    rows = tuple(
        (budget, *([None] * len(line) if math.isnan(own) else line), status)
        for budget, line, own, status in zip(budgets, lines, loss, statuses, strict=True)
    )
    name, titles = problem.limits[resource].resource, problem.settings.titles
    caption = f"The gain is over the baseline's {titles[0].lower()} of {Chance.of_loss(before).reliability:.6g}."
    return Table(("Budget", *_unit_titles(problem), name, titles[0], "Gain %", titles[1], "Status"), rows, caption)


def sensitivity_table(problem: Problem, changes: Sequence[float] = (-0.1, 0.1)) -> Table:
    """Sridhar's sensitivity: scale each limit, then all together, and solve again."""
    _need_a_limit(problem)
    groups = {problem.limits[index].resource: [index] for index in problem.limited}
    groups |= {"All": problem.limited} if len(groups) > 1 else {}
    resolver = Resolver(problem, 1 + len(groups) * len(changes))
    base = resolver.solve(problem)

    long = len(problem.rows) > _WIDEST

    def figures(own: Allocation | str) -> tuple[Value, ...]:
        if isinstance(own, str):
            return (own,)
        change = 100 * math.expm1(min(base.system.loss - own.system.loss, 700)) if base.system.reliability else None
        return own.status, *own.system, change, *own.use, design_text(own), *[changes_text(base, own)] * long

    rows: list[tuple[Value, ...]] = [("As given", 0, None, *figures(base))]
    for name, indices in groups.items():
        for change in changes:
            amounts = {index: rounded(problem.amounts[index] * (1 + change)) for index in indices}
            shown = amounts[indices[0]] if len(indices) == 1 else None
            rows.append((name, rounded(100 * change), shown, *figures(resolver.attempt(problem.with_amounts(amounts)))))
    titles, resources = problem.settings.titles, (limit.resource for limit in problem.limits)
    header = "Limit", "Change %", "New limit", "Status", *titles, f"{titles[0]} change %", *resources
    return Table((*header, "Units", *["Changes in units"] * long), tuple(rows))


def binding_table(allocation: Allocation) -> Table:
    """For each limit, minimise its resource over the designs that beat the optimum within the other limits."""
    problem = allocation.problem
    _need_a_limit(problem)
    resolver = Resolver(problem, 2 + 2 * len(problem.limited))
    best, hair = resolver.optimum(allocation), 1 - (1e-5 if problem.choosing else 1e-10)
    if problem.minimised is None:
        better = problem.with_settings(target=Chance.of_loss(min(best.system.loss, 700) * hair))
    else:
        better = problem.with_amounts({problem.minimised: best.use[problem.minimised] * hair})

    def idle(index: int) -> bool:
        """Whether the optimum is no better without this limit, which is far quicker to prove than that nothing is."""
        if len(problem.limited) < 2 and problem.minimised is None:
            return False
        freed = resolver.attempt(problem.with_amounts({index: None}), "exact")
        return (
            isinstance(freed, Allocation) and freed.status == "optimal" and objective(freed) >= objective(best) * hair
        )

    rows: list[tuple[Value, ...]] = []
    for index in problem.limited:
        name, amount, used = problem.limits[index].resource, float(problem.amounts[index]), best.use[index]
        own: Allocation | str = "infeasible"
        if index != problem.minimised and objective(best) and not idle(index):
            own = resolver.attempt(better.with_amounts({index: None}).with_settings(minimise=name), "exact")
        start = name, amount, used, float(f"{amount - used:.12g}")
        if isinstance(own, str):
            rows.append((*start, "no" if own == "infeasible" else "not known: raise Time limit"))
        else:
            needed = rounded_up(own.use[index])
            binds = "yes" if own.status == best.status == "optimal" else "yes; less may do"
            binds = "yes; any rise helps" if problem.choosing and own.units == best.units else binds
            rows.append(
                (
                    *start,
                    binds,
                    max(float(f"{needed - amount:.12g}"), 0.0),
                    needed,
                    *own.system,
                    changes_text(best, own),
                )
            )
    lifted = [index for index in problem.limited if index != problem.minimised]
    if len(lifted) > 1 and all(row[4] == "no" for row in rows) and objective(best):
        freed = better.with_amounts(dict.fromkeys(lifted)).with_settings(minimise=problem.limits[lifted[0]].resource)
        if isinstance(own := resolver.attempt(freed, "exact"), Allocation):
            raised = (
                f"{problem.limits[at].resource} {rounded_up(own.use[at]):.8g}"
                for at in lifted
                if own.use[at] > problem.amounts[at]
            )
            rows.append((f"The limits bind together: a better design needs, for one, {' and '.join(raised)}.",))
    titles = (f"New {title.lower()}" for title in problem.settings.titles)
    return Table(
        ("Resource", "Limit", "Used", "Slack", "Binds", "Least increase", "New limit", *titles, "Changes in units"),
        tuple(rows),
        "A limit binds if raising it alone gives a better design. It can bind with slack left, as units are whole.",
    )
