"""The core search: a dynamic programme over the few options that the relaxation cannot rule out.

A sweep lists every design whose objective is within a reach of the bound, as changes to the relaxation's base choice.
Stages enter in order of their cheapest change, so most never enter. The reach widens until the best design lies
inside it, which proves that design optimal.
"""

import time
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from xlrel.model.chance import Floats, Indices
from xlrel.solvers.series.knapsack import COST, LOSS, TIE, Knapsack
from xlrel.solvers.series.relaxation import Relaxation

MOST_STATES = 1_500_000
MOST_WORK = 30_000_000
"""States handled in all. Past either figure HiGHS is the better tool."""
_MOST_TIES = 64


@dataclass(frozen=True)
class Finding:
    """What a search knows when it stops."""

    designs: list[Indices]
    """The best found, with any that tie with it."""
    bound: float
    proved: bool


class _Abandoned(Exception):
    """The time is up, or there are too many states."""


def core_search(table: Knapsack, relaxation: Relaxation, ceiling: float, deadline: float) -> Finding:
    """Find the best designs whose objective is at most `ceiling`, or prove that there is none."""
    search = _Search(table, relaxation, ceiling, deadline)
    covered = 0.0
    reach = search.first_reach()
    try:
        while True:
            work = search.work
            search.sweep(reach)
            if search.excess() <= reach:
                return Finding(search.designs(), search.ceiling, proved=True)
            covered = reach
            # States grow steeply with the reach, so widen gently once sweeps are dear.
            reach = min(reach * (3.0 if search.work - work < 5_000 else 1.4), search.excess())
    except _Abandoned:
        return Finding(search.designs(), relaxation.bound - relaxation.noise + covered, proved=False)


class _Search:
    def __init__(self, table: Knapsack, relaxation: Relaxation, ceiling: float, deadline: float) -> None:
        self.table, self.relaxation, self.ceiling, self.deadline = table, relaxation, ceiling, deadline
        self.work = 0
        self.found: list[tuple[Floats, list[int]]] = []  # totals, and the options that differ from the base
        # A change is an option other than its stage's base. Order them by stage, and stages by their cheapest change.
        wanted = relaxation.reduced <= self.excess() + relaxation.noise
        wanted[relaxation.base] = False
        changes = np.flatnonzero(wanted)
        cheapest = np.full(len(table.starts), np.inf)
        np.minimum.at(cheapest, table.stage[changes], relaxation.reduced[changes])
        self.changes = changes[np.argsort(cheapest[table.stage[changes]], kind="stable")]
        self.entry_prices = np.sort(cheapest[np.isfinite(cheapest)])
        self.matched = [column for column in table.binding.tolist() if column > COST]

    def highest_tie(self) -> float:
        return self.ceiling * (1 + TIE) if self.table.objective == LOSS else self.ceiling

    def excess(self) -> float:
        """How far above the bound a design may lie and still match the best."""
        return self.highest_tie() - self.relaxation.bound

    def first_reach(self) -> float:
        if len(self.changes) <= 16:
            return self.excess()
        few = self.entry_prices[min(len(self.table.binding) + 3, len(self.entry_prices) - 1)]
        return min(max(float(few), self.excess() / 1000), self.excess())

    def designs(self) -> list[Indices]:
        designs = []
        for _, options in self.found:
            design = self.relaxation.base.copy()
            design[self.table.stage[options]] = options
            designs.append(design)
        return designs

    def sweep(self, reach: float) -> None:
        table, relaxation = self.table, self.relaxation
        options = self.changes[relaxation.reduced[self.changes] <= reach + relaxation.noise]
        prices = relaxation.reduced[options]
        moves = table.values[options] - table.values[relaxation.base[table.stage[options]]]
        edges = [*np.flatnonzero(np.diff(table.stage[options], prepend=-1)).tolist(), len(options)]
        repair = _Repair(table, relaxation, moves, prices)
        trail = _Trail()

        totals, spent, nodes = table.totals(relaxation.base)[None], np.zeros(1), np.zeros(1, np.intp)
        self._record(totals, nodes, trail)
        merged_size = 16
        for step in range(len(edges) - 1):
            first, last = edges[step], edges[step + 1]
            allowed = min(reach, self.excess()) + relaxation.noise
            # Each state is already recorded as it stands, so it lives on only if it can afford another change.
            alive = spent + np.maximum(repair.price(totals, first), self.entry_prices[step]) <= allowed
            totals, spent, nodes = totals[alive], spent[alive], nodes[alive]
            if not len(spent):
                return
            if len(spent) > 1.5 * merged_size:
                kept = _undominated(totals, self.matched)
                totals, spent, nodes = totals[kept], spent[kept], nodes[kept]
                merged_size = max(len(kept), 16)
            self._account(len(spent), last - first)
            parent, change = np.nonzero(spent[:, None] + prices[first:last] <= allowed)
            if len(parent) > MOST_STATES:
                raise _Abandoned
            change += first
            new_totals = totals[parent] + moves[change]
            new_nodes = trail.extend(nodes[parent], options[change])
            self._record(new_totals, new_nodes, trail)
            totals = np.concatenate([totals, new_totals])
            spent = np.concatenate([spent, spent[parent] + prices[change]])
            nodes = np.concatenate([nodes, new_nodes])

    def _account(self, states: int, changes: int) -> None:
        self.work += states * changes
        if states > MOST_STATES or self.work > MOST_WORK or time.monotonic() > self.deadline:
            raise _Abandoned

    def _record(self, totals: Floats, nodes: Indices, trail: "_Trail") -> None:
        """Keep the states that fit and match or beat the best so far."""
        objective = self.table.objective
        good = np.flatnonzero(totals[:, objective] <= self.highest_tie())
        good = good[(totals[good] <= self.table.caps).all(axis=1)]
        if not len(good):
            return
        self.ceiling = min(self.ceiling, float(totals[good, objective].min()))
        good = good[totals[good, objective] <= self.highest_tie()]
        second = COST if objective == LOSS else LOSS
        good = good[np.argsort(totals[good, second], kind="stable")[:_MOST_TIES]]
        fresh = [(totals[index].copy(), trail.options(int(nodes[index]))) for index in good]
        ties = {row.tobytes(): (row, options) for row, options in fresh + self.found}.values()
        still_tied = [tie for tie in ties if tie[0][objective] <= self.highest_tie()]
        self.found = sorted(still_tied, key=lambda tie: tie[0][second])[:_MOST_TIES]


class _Trail:
    """How each state was reached: a tree of changes whose root, node 0, is the base choice."""

    def __init__(self) -> None:
        self.links: NDArray[np.int32] = np.zeros((1024, 2), np.int32)
        self.size = 1

    def extend(self, parents: Indices, options: Indices) -> Indices:
        start, self.size = self.size, self.size + len(parents)
        if self.size > len(self.links):
            self.links = np.concatenate([self.links[:start], np.empty((self.size, 2), np.int32)])
        self.links[start : self.size, 0], self.links[start : self.size, 1] = parents, options
        return np.arange(start, self.size)

    def options(self, node: int) -> list[int]:
        options = []
        while node:
            node, option = self.links[node].tolist()
            options.append(option)
        return options


class _Repair:
    """The least that a state must still pay, to undo an overrun or to take up the room that it leaves.

    Along each direction (a capped column, or all of them at their prices) the changes still to come move the total at
    no better than their best rate; room that stays unused costs its price.
    """

    def __init__(self, table: Knapsack, relaxation: Relaxation, moves: Floats, prices: Floats) -> None:
        self.directions = np.eye(len(table.caps))[:, table.binding]
        unused = relaxation.prices[table.binding]
        if len(table.binding) > 1:
            self.directions = np.column_stack([self.directions, relaxation.prices])
            unused = np.append(unused, 1.0)
        self.caps = table.caps[table.binding] @ self.directions[table.binding]
        self.margin = np.zeros(len(unused))
        self.margin[len(table.binding) :] = relaxation.noise
        along = moves @ self.directions
        rate = prices[:, None] / np.maximum(np.abs(along), 1e-100)
        self.down, self.up = (
            np.minimum.accumulate(np.where(wanted, rate, otherwise)[::-1])[::-1]
            for wanted, otherwise in ((along < 0, 1e100), (along > 0, 1e100))
        )
        self.up = np.minimum(self.up, unused)

    def price(self, totals: Floats, first: int) -> Floats:
        room = self.caps - totals @ self.directions
        owed = np.maximum((room - self.margin) * self.up[first], (-room - self.margin) * self.down[first])
        least: Floats = owed.max(axis=1, initial=0.0)
        return least


def _undominated(totals: Floats, matched: list[int]) -> Indices:
    """Drop each state that another equals in the matched columns and matches or beats in both cost and loss."""
    key = np.zeros(len(totals), np.int64)
    for column in matched:  # a hash is enough to bring equal states together; they are compared in full below
        key = key * 0x2545F4914F6CDD1D + totals[:, column].astype(np.int64)
    order = np.lexsort((totals[:, LOSS], totals[:, COST], key))
    ordered = totals[order]
    group = np.zeros(len(order))
    np.cumsum((ordered[1:, matched] != ordered[:-1, matched]).any(axis=1), out=group[1:])
    # Complex numbers order by their real part first, which restarts the running minimum at each group.
    running = np.minimum.accumulate(-group + 1j * ordered[:, LOSS])
    return order[np.append(True, running[1:] != running[:-1])]
