"""A design as a reliability block diagram. Sizes are in points, and each piece is entered and left at its middle."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from xlrel.model.allocation import Allocation, Table, Value
from xlrel.model.figures import unreliability_text
from xlrel.model.structure import Block, Gate, Network, stages_in

_WIDTH, _HEIGHT, _GAP, _LINE_WIDTH = 112.0, 54.0, 14.0, 650.0
_MOST_BOXES = 80
_BRIDGE = ((0, 2), (2, 1), (2, 3), (0, 3), (3, 1))


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float
    lines: tuple[str, ...]
    depth: int
    """How many units are stacked in it. A label has none."""


class Line(NamedTuple):
    x1: float
    y1: float
    x2: float
    y2: float


class Drawing(NamedTuple):
    width: float
    height: float
    boxes: Sequence[Box] = ()
    lines: Sequence[Line] = ()

    def moved(self, x: float, y: float) -> "Drawing":
        boxes = [box._replace(left=box.left + x, top=box.top + y) for box in self.boxes]
        return self._replace(boxes=boxes, lines=[Line(a + x, b + y, c + x, d + y) for a, b, c, d in self.lines])


def _together(width: float, height: float, pieces: Sequence[Drawing], lines: Sequence[Line]) -> Drawing:
    boxes = [box for piece in pieces for box in piece.boxes]
    return Drawing(width, height, boxes, [*lines, *(line for piece in pieces for line in piece.lines)])


def _root(allocation: Allocation) -> Block:
    problem = allocation.problem
    return Gate("series", tuple(range(len(problem.stages)))) if problem.structure is None else problem.structure


def _described(allocation: Allocation, index: int) -> tuple[int, str, str]:
    """A stage's units, what they are, and how they work together."""
    stage, units = allocation.problem.stages[index], allocation.units
    kinds = [
        f"{units[part.row]} × {part.name}" if part.name else f"{units[part.row]} new"
        for part in stage.parts
        if units[part.row]
    ]
    total = stage.existing + sum(units[part.row] for part in stage.parts)
    what = " + ".join([*kinds, *[f"{stage.existing} existing"] * bool(stage.existing)])
    if not stage.existing and not any(part.name for part in stage.parts):
        what = f"{total} unit{'s' * (total != 1)}"
    standby = "" if stage.dormancy is None else ", warm standby" if stage.dormancy else ", cold standby"
    return total, what or "no units", f"{stage.required} needed{standby}" if total > 1 else ""


def _rule(gate: Gate | Network) -> str:
    return (
        f"{gate.required} of {len(gate.children)} needed"
        if isinstance(gate, Gate) and gate.kind == "kofn"
        else gate.kind
    )


def outline(allocation: Allocation) -> Table:
    """The diagram as rows, each indented under the block that holds it."""

    def rows(block: Block, depth: int) -> Iterator[tuple[Value, ...]]:
        if isinstance(block, int):
            name = allocation.problem.stages[block].name
            yield "    " * depth + name, *_described(allocation, block)[1:], allocation.stages[block].unreliability
        else:
            yield ("    " * depth + _rule(block),)
            yield from (row for child in block.children for row in rows(child, depth + 1))

    return Table(
        ("Block", "Units", "Redundancy", allocation.problem.settings.titles[1]), tuple(rows(_root(allocation), 0))
    )


def block_diagram(allocation: Allocation) -> Drawing | None:
    """None where it would be too large to read. A long series runs on over several lines."""
    root = _root(allocation)
    if len(stages_in(root)) > _MOST_BOXES:
        return None
    rows: list[list[Drawing]] = [[]]
    for child in root.children if isinstance(root, Gate) and root.kind == "series" else [root]:
        piece = _drawn(allocation, child)
        if rows[-1] and sum(own.width + _GAP for own in (*rows[-1], piece)) > _LINE_WIDTH:
            rows.append([])
        rows[-1].append(piece)
    pieces, lines, top = [], [], 4.0
    chains = list(map(_in_series, rows))
    for chain, following in zip(chains, [*chains[1:], None], strict=True):
        middle, end, below = top + chain.height / 2, chain.width + 2 * _GAP, top + chain.height + _GAP
        pieces.append(chain.moved(_GAP, top))
        lines += [Line(2, middle, _GAP, middle), Line(end - _GAP, middle, end, middle)]
        top = below + _GAP
        if following:
            lines += [
                Line(end, middle, end, below),
                Line(2, below, end, below),
                Line(2, below, 2, top + following.height / 2),
            ]
    return _together(max(chain.width for chain in chains) + 2 * _GAP + 2, top - _GAP, pieces, lines)


def _drawn(allocation: Allocation, block: Block) -> Drawing:
    if isinstance(block, int):
        total, what, how = _described(allocation, block)
        shared = " (shared)" * (stages_in(_root(allocation)).count(block) > 1)
        texts = (
            allocation.problem.stages[block].name + shared,
            what,
            how,
            f"Q = {unreliability_text(allocation.stages[block])}",
        )
        lines = tuple(text if len(text) < 29 else f"{text[:27]}…" for text in texts if text)
        return Drawing(_WIDTH, _HEIGHT, [Box(0, 0, _WIDTH, _HEIGHT, lines, min(max(total, 1), 3))])
    pieces = [_drawn(allocation, child) for child in block.children]
    if isinstance(block, Network) or block.kind == "bridge":
        return _as_network(pieces, block.ends if isinstance(block, Network) else _BRIDGE)
    return (
        _in_series(pieces)
        if block.kind == "series"
        else _side_by_side(pieces, "" if block.kind == "parallel" else _rule(block))
    )


def _in_series(pieces: Sequence[Drawing]) -> Drawing:
    height, left, placed, lines = max(piece.height for piece in pieces), 0.0, [], []
    for piece in pieces:
        lines += [Line(left - _GAP, height / 2, left, height / 2)] * bool(left)
        placed.append(piece.moved(left, (height - piece.height) / 2))
        left += piece.width + _GAP
    return _together(left - _GAP, height, placed, lines)


def _side_by_side(pieces: Sequence[Drawing], label: str) -> Drawing:
    width, margin = max(piece.width for piece in pieces) + 2 * _GAP, _GAP * bool(label)
    top, placed, lines, middles = margin, [Drawing(0, 0, [Box(0, -4, width, _GAP, (label,), 0)] * bool(label))], [], []
    for piece in pieces:
        left, middle = (width - piece.width) / 2, top + piece.height / 2
        placed.append(piece.moved(left, top))
        lines += [Line(0, middle, left, middle), Line(width - left, middle, width, middle)]
        middles.append(middle)
        top += piece.height + _GAP
    height = top - _GAP + margin
    rails = [Line(x, min(middles[0], height / 2), x, max(middles[-1], height / 2)) for x in (0, width)]
    return _together(width, height, placed, lines + rails)


def _as_network(pieces: Sequence[Drawing], ends: Sequence[tuple[int, int]]) -> Drawing:
    """Junctions stand in columns by their distance from the source, with the links in the columns between."""
    layers = {0: 0}
    for depth in range(len(ends)):
        layers |= {
            b: depth + 1
            for link in ends
            for a, b in (link, link[::-1])
            if layers.get(a) == depth and b not in {*layers, 1}
        }
    layers[1] = max(layers.values()) + 1
    columns: dict[int, list[tuple[float, Drawing, int, bool]]] = defaultdict(list)
    for order, junction in enumerate(ranked := sorted(layers)):
        columns[2 * layers[junction]].append((order, Drawing(0, _HEIGHT / 3), junction, True))
    links = {
        at: sorted(link, key=lambda end: (layers[end], end))
        for at, link in enumerate(ends)
        if layers.keys() >= set(link)
    }
    for at, (a, b) in links.items():
        order_of = ranked.index(a) + 0.5 + ranked.index(b) / 1000
        columns[2 * layers[a] + (layers[a] != layers[b])].append((order_of, pieces[at], at, False))
    height = max(sum(item[1].height + _GAP for item in column) for column in columns.values())
    centres, placed, left = {}, [], 0.0
    for _, column in sorted(columns.items()):
        width, top = max(item[1].width for item in column), 0.0
        spare = (height - sum(item[1].height for item in column)) / len(column)
        for _, piece, number, is_junction in sorted(column, key=lambda item: item[0]):
            centres[number, is_junction] = left + width / 2, top + (spare + piece.height) / 2
            placed.append(piece.moved(left + (width - piece.width) / 2, top + spare / 2))
            top += piece.height + spare
        left += width + 2 * _GAP
    lines = []
    for at, (a, b) in links.items():
        (x, y), piece = centres[at, False], pieces[at]
        if layers[a] == layers[b] and len(piece.boxes) == 1:
            lines += [
                Line(*centres[a, True], x, y - piece.height / 2),
                Line(x, y + piece.height / 2, *centres[b, True]),
            ]
        else:
            lines += [Line(*centres[a, True], x - piece.width / 2, y), Line(x + piece.width / 2, y, *centres[b, True])]
    return _together(left - 2 * _GAP, height, placed, lines)
