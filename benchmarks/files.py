"""The command line, from file to file."""

import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from openpyxl import Workbook

from benchmarks import problems
from benchmarks.measuring import Measured, command

_TEMPLATE = Path(__file__).parents[1] / "workbooks/bhattacharya.xlsx"


def _process(path: Path, output: Path, *flags: object, repeats: int = 1) -> Measured:
    return command(["-m", "xlrel", "process", path, "-o", output, *flags], repeats)


def start() -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        pairs = [(_process(_TEMPLATE, Path(folder)), command(["-c", "import numpy, openpyxl"])) for _ in range(15)]
    ours, theirs = map(min, zip(*pairs, strict=True))
    yield (
        f"xlrel process {ours.seconds:.2f} s, {ours.megabytes:.0f} MB; import numpy, openpyxl {theirs.seconds:.2f} s; "
        f"xlrel takes {ours.seconds / theirs.seconds:.2f} times as long"
    )


def batch() -> Iterator[str]:
    runs: dict[tuple[int, int], Measured] = {}
    for count, jobs in [(50, 2), (500, 2), (500, 1)] * 4:  # in turn, so that a slow spell of the machine hits all
        with tempfile.TemporaryDirectory() as name:
            for number in range(count):
                shutil.copy(_TEMPLATE, Path(name, f"{number}.xlsx"))
            own = _process(Path(name), Path(name, "out"), "--jobs", jobs)
        runs[count, jobs] = min(own, runs.get((count, jobs), own))
    for (count, jobs), own in runs.items():
        yield f"{count} workbooks, --jobs {jobs}: {own.seconds:.1f} s, {own.megabytes:.0f} MB"
    yield f"Two jobs are {runs[500, 1].seconds / runs[500, 2].seconds:.2f}× as fast as one"


def scale() -> Iterator[str]:
    runs = []
    with tempfile.TemporaryDirectory() as name:
        for stages in (1_000, 10_000):
            case, book = problems.series(stages, 1), Workbook(write_only=True)
            tables = {"Stages": [case.rows[0], *map(dict.values, case.rows)], "Limits": case.limits.items()}
            for title, rows in tables.items():
                sheet = book.create_sheet(title)
                for row in rows:
                    sheet.append(list(row))
            book.save(path := Path(name, "large.xlsx"))
            runs.append(_process(path, Path(name), repeats=3))
            yield f"{stages:,} stages: {runs[-1].seconds:.2f} s, {runs[-1].megabytes:.0f} MB"
    yield f"Ten times the stages take {runs[1].seconds / runs[0].seconds:.1f} times as long"
