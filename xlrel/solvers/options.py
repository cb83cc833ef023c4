"""Reduce stages to options. Past here a solver knows no parts."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from xlrel.model.chance import NEGLIGIBLE, Figures, Floats, Indices, losses
from xlrel.model.errors import InputError, Place
from xlrel.model.problem import MOST_UNITS, Design, Part, Problem, Stage
from xlrel.model.structure import stages_in, standby_gates
from xlrel.reliability.active import Group, at_least
from xlrel.reliability.stage import best_possible, stage_figures
from xlrel.reliability.system import unused_stages
from xlrel.solvers.menu import Menu
from xlrel.solvers.pareto import undominated

MOST_OPTIONS = 5_000_000
MOST_MIXES = 1_000_000
_FIRST_WIDTH, _SLOW_WIDTH, _FIRST_MIXES = 16, 4, 1_500
_SATURATED = 1e-14
"""Where one more unit gains less than this share, the stage has met the floor that its switch or its crews set."""


class TooManyOptions(InputError):
    def __init__(self, most: int, place: Place) -> None:
        super().__init__(f"the limits allow more than the {most:,} options that can be compared. Set Max units.", place)


class _Lines(NamedTuple):
    """A line for each option."""

    stage: Indices
    works: Floats
    fails: Floats
    use: Floats
    row: Indices
    units: Indices
    """Of that row; or for a stage that mixes parts, which line of its mixes."""
    crews: Indices
    open: NDArray[np.bool_]

    def taken(self, which: Indices | NDArray[np.bool_]) -> "_Lines":
        return _Lines._make(column[which] for column in self)


@dataclass(frozen=True)
class Options:
    """Every way to build each stage, from the fewest units up to a width.

    Where more units are allowed, an *open* option stands for all of those ways, with a use and a loss that none of
    them can beat. So a best design that takes no open option is the best of all.
    """

    problem: Problem
    widths: Indices
    """How many counts are listed for each stage."""
    lines: _Lines
    mixes: dict[int, Indices]
    """For each stage that mixes parts, the units of each part in each mix."""

    @cached_property
    def menu(self) -> Menu:
        return Menu(*self.lines[:4])

    @property
    def complete(self) -> bool:
        """Whether every stage has an option."""
        return bool(np.bincount(self.lines.stage, minlength=len(self.problem.stages)).all())

    def design(self, ids: Indices) -> Design:
        return tuple(self.designs(ids[:, None])[0].tolist())

    def designs(self, ids: Indices) -> Indices:
        """A line of units for each column of options."""
        units = np.zeros((len(self.problem.rows), ids.shape[1]), np.intp)
        units[self.lines.row[ids], np.arange(ids.shape[1])] = self.lines.units[ids]
        for index, mixes in self.mixes.items():
            units[[part.row for part in self.problem.stages[index].parts]] = mixes[self.lines.units[ids[index]]].T
        return units.T

    def settled(self, ids: Indices) -> Problem:
        """The problem with the crews that these options chose."""
        if self.problem.settings.measure != "availability":
            return self.problem
        stages = (
            replace(stage, repair=replace(stage.repair, crews=crews)) if stage.repair and stage.repair.chosen else stage
            for stage, crews in zip(self.problem.stages, self.lines.crews[ids].tolist(), strict=True)
        )
        return replace(self.problem, stages=tuple(stages))

    def curves(self, index: int, times: Floats) -> tuple[Indices, Figures]:
        """A stage's options, and their figures at these shares of the mission."""
        stage, lines = self.problem.stages[index], self.lines
        ids = np.flatnonzero(lines.stage == index)
        works, fails = np.ones((len(ids), len(times))), np.zeros((len(ids), len(times)))
        for line, option in enumerate(ids):
            if not lines.open[option]:
                own = [lines.units[option] * (part.row == lines.row[option]) for part in stage.parts]
                counts = self.mixes[index][lines.units[option]] if index in self.mixes else own
                works[line], fails[line] = stage_figures(stage, list(map(Group.of, counts, stage.parts)), time=times)
        return ids, (works, fails)

    def closed(self, ids: Indices) -> Indices | None:
        """With each open option changed for the best real one that uses no more."""
        lines, ids = self.lines, ids.copy()
        for index in np.flatnonzero(lines.open[ids]):
            fitting = np.flatnonzero((lines.stage == index) & ~lines.open & (lines.use <= lines.use[ids[index]]).all(1))
            if not len(fitting):
                return None
            ids[index] = fitting[self.menu.loss[fitting].argmin()]
        return ids

    def only_closed(self) -> "Options":
        return replace(self, lines=self.lines.taken(~self.lines.open))

    def widened(self, ids: Indices | None = None) -> "Options":
        """List more counts wherever an open option is about as tempting as one that was taken; by default, for all."""
        lines, loss = self.lines, self.menu.loss
        tempting = np.zeros(len(self.widths), bool)
        tempting[lines.stage[lines.open]] = True
        if ids is not None:
            best = np.full(len(self.widths), np.inf)
            np.minimum.at(best, lines.stage[~lines.open], loss[~lines.open])
            slow = [index in self.mixes or not stage.plain for index, stage in enumerate(self.problem.stages)]
            tempting &= lines.open[ids] | (~np.array(slow) & (best >= best[lines.open[ids]].min() * 1e-3))
        growth = [
            1.5 if index in self.mixes else 2 if width < _FIRST_WIDTH else 4 for index, width in enumerate(self.widths)
        ]
        return list_options(self.problem, np.ceil(self.widths * np.where(tempting, growth, 1)).astype(np.intp))


def all_options(problem: Problem) -> Options:
    """With none open."""
    options = list_options(problem)
    while options.lines.open.any():
        options = options.widened()
    return options


def list_options(problem: Problem, widths: Indices | None = None) -> Options:
    """Those that cannot be afforded, or in series cannot work, are left out. So a stage may have none."""
    stages = problem.stages
    mixing = [index for index, stage in enumerate(stages) if problem.settings.mixing and len(stage.parts) > 1]
    waiting = {index for gate in standby_gates(problem.structure) for index in stages_in(gate)}
    if widths is None:
        widths = np.full(len(stages), _FIRST_WIDTH)
        for index in mixing:
            parts = len(stages[index].parts)
            while widths[index] > 2 and math.comb(widths[index] + parts, parts) > _FIRST_MIXES:
                widths[index] -= 1
        slow = (index for index, stage in enumerate(stages) if stage.dormancy is not None)
        widths[list(waiting.union(slow))] = _SLOW_WIDTH
    lister = _Lister(problem, widths)
    found = [lister.single_parts(sorted(set(range(len(stages))).difference(mixing)))]
    mixes = {}
    for index in mixing:
        lines, mixes[index] = lister.mixed(index, prune=index not in waiting)
        found.append(lines)
    lines = _joined(found)
    wanted = (lines.use <= lister.room[lines.stage]).all(axis=1) & np.isfinite(lines.use).all(axis=1)
    if problem.structure is None:
        wanted &= lines.works > 0
    elif unused := unused_stages(problem):
        idle = np.isin(lines.stage, unused)
        lines.works[idle], lines.fails[idle] = 1.0, 0.0
        wanted &= ~(idle & lines.open)
    kept = np.flatnonzero(wanted)
    return Options(problem, widths, lines.taken(kept[np.argsort(lines.stage[kept], kind="stable")]), mixes)


def _joined(found: list[_Lines]) -> _Lines:
    return found[0] if len(found) == 1 else _Lines._make(map(np.concatenate, zip(*found, strict=True)))


def _ranges(sizes: Indices) -> tuple[Indices, Indices]:
    """For runs of these sizes laid end to end: each place's run, and its position in it."""
    owner = np.repeat(np.arange(len(sizes)), sizes)
    return owner, np.arange(len(owner)) - (np.cumsum(sizes) - sizes)[owner]


def least_beyond(problem: Problem, rows: Indices, first: Indices, last: Indices) -> Floats:
    """No count of each row from `first` to `last` uses less. Short ranges keep the bound on a formula tight."""
    if not any(limit.usage for limit in problem.limits):
        return problem.row_uses(rows, first)
    starts = np.minimum(np.ceil(first[:, None] * 1.25 ** np.arange(63)), last[:, None])
    ends = np.maximum(np.column_stack([starts[:, 1:] - 1, last]), starts)
    ranges = np.array([problem.rows[row][1].choice or [problem.rows[row][1].unit.reliability] * 2 for row in rows])
    ranges = ranges.reshape(len(rows), 2)
    return problem.least_uses(rows[:, None], (starts, ends), (ranges[:, :1], ranges[:, 1:])).min(axis=1)


class _Lister:
    def __init__(self, problem: Problem, widths: Indices) -> None:
        self._problem, stages = problem, problem.stages
        working = np.array([stage.fewest_working for stage in stages])
        self._fewest = working if problem.structure is None else np.array([stage.min_units for stage in stages])
        self._most = np.array([MOST_UNITS if s.max_units is None else min(s.max_units, MOST_UNITS) for s in stages])
        self._widths, self._working = widths, working
        rows = [part.row for stage in stages for part in stage.parts]
        starts = np.cumsum([0, *(len(stage.parts) for stage in stages[:-1])])
        least = np.minimum.reduceat(problem.unit_uses[rows], starts) * self._fewest[:, None]
        self.room = problem.amounts * (1 + 1e-9) - least.sum(axis=0) + least
        """What each stage may use, once all the others have their least."""

    def single_parts(self, indices: list[int]) -> _Lines:
        """The options that buy one part each."""
        problem = self._problem
        pairs = [
            (index, problem.stages[index], part) for index in indices for part in allowed_parts(problem.stages[index])
        ]
        whole = [
            (
                i,
                part.row,
                part.min_units,
                MOST_UNITS if part.max_units is None else part.max_units,
                s.required,
                s.existing,
            )
            for i, s, part in pairs
        ]
        index, row, fewest, most, required, existing = np.array(whole, np.intp).reshape(-1, 6).T
        works, fails = np.array([part.unit for _, _, part in pairs]).reshape(-1, 2).T
        fewest, most = np.maximum(fewest, self._fewest[index]), np.minimum(most, self._most[index])
        with np.errstate(over="ignore"):
            uses = problem.unit_uses[row]
            affordable = np.divide(self.room[index], uses, out=np.full(uses.shape, np.inf), where=uses > 0)
        most = np.minimum(most, np.where(works > 0, np.floor(affordable.min(axis=1, initial=np.inf)), fewest))
        last = np.minimum(most, np.maximum(fewest, self._working[index]) + self._widths[index] - 1)
        sizes = np.maximum(last - fewest + 1, 0).astype(np.intp)
        if sizes.sum() > MOST_OPTIONS:
            raise TooManyOptions(MOST_OPTIONS, pairs[sizes.argmax()][2].place)
        owner, position = _ranges(sizes)
        count, ends = fewest[owner] + position, np.cumsum(sizes)
        reliability, unreliability = at_least(required[owner], count + existing[owner], works[owner], fails[owner])
        floors, chosen = np.zeros(len(pairs)), []
        for number, (_, stage, part) in enumerate(pairs):
            if (stage.existing or not stage.plain) and sizes[number]:
                own = slice(ends[number] - sizes[number], ends[number])
                crews = np.inf if stage.repair and stage.repair.chosen else None
                reliability[own], unreliability[own] = stage_figures(stage, [Group.of(count[own], part)], crews)
                floors[number] = best_possible(stage, part) if last[number] < most[number] else 0.0
                chosen += [number] * (crews is not None)
        loss = losses(reliability, unreliability)
        spent = loss <= NEGLIGIBLE
        spent[1:] |= (position[1:] > 0) & (unreliability[1:] < 0.5) & (loss[1:] >= loss[:-1] * (1 - _SATURATED))
        wanted = np.append(True, ~spent[:-1])[: len(spent)] | (position == 0)
        nothing = np.zeros(len(count), np.intp)
        use = problem.row_uses(row[owner], count)
        lines = _Lines(index[owner], reliability, unreliability, use, row[owner], count, nothing, nothing > 0)
        found = [lines.taken(wanted & ~np.isin(owner, chosen) if chosen else wanted)]
        for number in chosen:
            _, stage, part = pairs[number]
            own_lines = lines.taken(wanted & (owner == number))
            found.append(_with_crews(stage, own_lines, own_lines.units[:, None], [part]))
        more = np.flatnonzero((sizes > 0) & (last < most))
        if len(more := more[~spent[ends[more] - 1]]):
            use, blank = least_beyond(problem, row[more], last[more] + 1, most[more]), np.zeros(len(more), np.intp)
            found.append(_Lines(index[more], 1 - floors[more], floors[more], use, row[more], blank, blank, blank == 0))
        return _with_fixed_crews(problem, _joined(found))

    def mixed(self, index: int, prune: bool) -> tuple[_Lines, Indices]:
        problem, stage = self._problem, self._problem.stages[index]
        forced = sum(part.min_units for part in stage.parts)
        last = min(self._most[index], max(self._working[index], forced) + self._widths[index] - 1)
        mixes, use = self._mixes(index, last, prune and stage.plain and stage.required == 1)
        enough = mixes.sum(axis=1) >= self._fewest[index]
        mixes, use = mixes[enough], use[enough]
        blank = np.zeros(len(mixes), np.intp)
        groups = list(map(Group.of, mixes.T, stage.parts))
        figures = stage_figures(stage, groups) if len(mixes) else (np.zeros(0), np.zeros(0))
        lines = _Lines(
            blank + index, *figures, use, blank + stage.parts[0].row, np.arange(len(mixes)), blank, blank > 0
        )
        if stage.repair and stage.repair.chosen and len(mixes):
            lines = _with_crews(stage, lines, mixes, list(stage.parts))
        if prune and problem.limits:
            lines = lines.taken(np.sort(undominated(losses(lines.works, lines.fails), lines.use)))
        allowed = sum(MOST_UNITS if part.max_units is None else part.max_units for part in stage.parts)
        if last < min(self._most[index], allowed) and lines.fails.min(initial=1.0) > NEGLIGIBLE:
            floor = min(best_possible(stage, part) for part in stage.parts)
            if not floor or lines.fails.min(initial=1.0) > floor * (1 + _SATURATED):
                rows = np.array([part.row for part in stage.parts])
                use = problem.unit_uses[rows].min(axis=0) * (last + 1)
                if any(limit.usage for limit in problem.limits):  # some part has at least its share of the units
                    share = np.full(len(rows), math.ceil((last + 1) / len(rows)))
                    use = np.maximum(use, least_beyond(problem, rows, share, share * 0 + self._most[index]).min(axis=0))
                lines = _joined(
                    [lines, _Lines._make(np.array([x]) for x in (index, 1 - floor, floor, use, rows[0], 0, 0, True))]
                )
        return _with_fixed_crews(problem, lines), mixes

    def _mixes(self, index: int, last: int, in_parallel: bool) -> tuple[Indices, Floats]:
        """Every affordable mix of at most so many units, and its use."""
        problem, stage = self._problem, self._problem.stages[index]
        mixes, use = np.zeros((1, 0), np.intp), np.zeros((1, len(problem.limits)))
        for done, part in enumerate(stage.parts):
            counts = np.arange(part.min_units, min(last, last if part.max_units is None else part.max_units) + 1)
            own = problem.row_uses(np.array([part.row]), counts)
            if in_parallel and len(mixes) > 2_000:  # unreliabilities multiply, so a dominated start stays dominated
                so_far = np.prod(np.array([other.unit.unreliability for other in stage.parts[:done]]) ** mixes, axis=1)
                total = mixes.sum(axis=1)
                kept = undominated(so_far, np.column_stack([use, total, -np.minimum(total, self._fewest[index])]))
                mixes, use = mixes[kept], use[kept]
            if len(mixes) * len(counts) > 20 * MOST_MIXES:
                raise TooManyOptions(MOST_MIXES, part.place)
            fits = mixes.sum(axis=1)[:, None] + counts <= last
            for resource in problem.limited:
                fits &= use[:, resource, None] + own[:, resource] <= self.room[index, resource]
            earlier, added = np.nonzero(fits)
            if len(added) > MOST_MIXES:
                raise TooManyOptions(MOST_MIXES, part.place)
            mixes, use = np.column_stack([mixes[earlier], counts[added]]), use[earlier] + own[added]
        return mixes, use


def allowed_parts(stage: Stage) -> "tuple[Part, ...] | list[Part]":
    """Without mixing, a part that must be bought rules out the others."""
    return stage.parts if len(stage.parts) == 1 else [part for part in stage.parts if part.min_units] or stage.parts


def _with_crews(stage: Stage, lines: _Lines, counts: Indices, parts: list[Part]) -> _Lines:
    """Each option once for every number of crews that could all be busy."""
    assert stage.repair
    useful = np.maximum(counts.sum(axis=1) + stage.existing - stage.required + 1, 0)
    if useful.sum() > MOST_MIXES:
        raise TooManyOptions(MOST_MIXES, parts[0].place)
    owner, position = _ranges(np.maximum(useful, 1))
    crews = np.minimum(position + 1, useful[owner])
    works, fails = stage_figures(stage, list(map(Group.of, counts[owner].T, parts)), crews)
    use = lines.use[owner] + np.outer(crews, stage.repair.use)
    return lines.taken(owner)._replace(works=works, fails=fails, use=use, crews=crews)


def _with_fixed_crews(problem: Problem, lines: _Lines) -> _Lines:
    if problem.settings.measure != "availability":
        return lines
    repairs = [stage.repair for stage in problem.stages if stage.repair]
    fixed = np.array([np.multiply(repair.use, 0 if repair.chosen else repair.crews or 0) for repair in repairs])
    return lines._replace(use=lines.use + fixed[lines.stage])
