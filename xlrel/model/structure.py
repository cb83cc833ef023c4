"""How stages combine into a system."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal


@dataclass(frozen=True)
class Gate:
    """Works while `required` of its children do. In standby, the children run one after another."""

    kind: Literal["series", "parallel", "kofn", "bridge", "standby"]
    children: tuple["Block", ...]
    required: int = 0
    """For kofn."""


@dataclass(frozen=True)
class Network:
    """Works while working links join junction 0 to junction 1."""

    children: tuple["Block", ...]
    ends: tuple[tuple[int, int], ...]
    kind: Literal["network"] = "network"
    junctions: tuple[str, ...] = field(default=(), repr=False)
    """Their names, by number."""


Block = int | Gate | Network
"""A number is a stage's position. One that occurs twice is the same hardware."""


def blocks_in(block: Block) -> Iterator[Block]:
    """The block and all within it, in reading order."""
    waiting = [block]
    while waiting:
        yield (block := waiting.pop())
        if not isinstance(block, int):
            waiting += reversed(block.children)


def stages_in(block: Block) -> list[int]:
    """With repeats."""
    return [inner for inner in blocks_in(block) if isinstance(inner, int)]


def standby_gates(block: Block | None) -> list[Gate]:
    blocks = () if block is None else blocks_in(block)
    return [inner for inner in blocks if isinstance(inner, Gate) and inner.kind == "standby"]


def joined(kind: Literal["series", "parallel"], blocks: "list[Block]") -> Block:
    """A gate with no gate of its own kind directly inside it."""
    children: list[Block] = []
    for block in blocks:
        children += block.children if isinstance(block, Gate) and block.kind == kind else [block]
    return children[0] if len(children) == 1 else Gate(kind, tuple(children))
