"""The Result sheet: the answer first, then the working, in formulas that need no add-in and no other sheet."""

from collections.abc import Sequence
from decimal import Decimal

from xlrel.model.allocation import Allocation, Value
from xlrel.model.chance import Chance
from xlrel.model.errors import column_letters
from xlrel.model.figures import amount_text, rounded
from xlrel.model.problem import Part, Stage
from xlrel.reliability.system import assess, baseline
from xlrel.reports.design import goal_text, lead_part, verdict
from xlrel.reports.sheet import (
    AMBER,
    GREEN,
    HEADING,
    INPUT,
    NOTE,
    NUMBER,
    PALE,
    SCIENTIFIC,
    TEXT,
    WARNING,
    Formula,
    Sheet,
    Style,
    Styled,
    address,
    amount_style,
    reliability_style,
)
from xlrel.reports.stage_formulas import PartCells, StageCells, unreliability_formula

_LONG_DESIGN = 25
"""With more rows than this, the limits come before the design, so that they are still on the first screen."""
_MOST_WARNINGS = 20
_LABEL = TEXT._replace(bold=True, fill=PALE)
_UNRELIABILITY = Style(SCIENTIFIC)


def result_sheet(allocation: Allocation, notes: Sequence[str] = ()) -> Sheet:
    """`notes` say what else shaped the result, such as limits given on the command line."""
    return _Layout(allocation, notes).write()


class _Layout:
    """Knows where every figure will stand before any is written, because the headline refers to the working."""

    def __init__(self, allocation: Allocation, notes: Sequence[str]) -> None:
        self.allocation, self.problem = allocation, allocation.problem
        problem = self.problem
        self.sheet = Sheet.titled("Result", f"Result: {goal_text(allocation)}")
        self.baseline = None if allocation.status == "evaluated" else assess(problem, baseline(problem), "evaluated")
        warnings = list(allocation.warnings[:_MOST_WARNINGS])
        if hidden := len(allocation.warnings) - len(warnings):
            warnings.append(f"{hidden} more warnings are not shown.")
        self.remarks = [*(Styled(text, WARNING) for text in warnings), *(Styled(text, NOTE) for text in notes)]
        self.with_parts = any(part.name for _, part in problem.rows)
        self.names = ["Stage", "Part"] if self.with_parts else ["Stage"]
        self.units_column = len(self.names) + 1
        self.chances = dict(zip((stage.name for stage in problem.stages), allocation.stages, strict=True))

        count = len(problem.rows)
        top = self.sheet.next_row + (5 if self.baseline else 3) + len(self.remarks) + 1
        design_height, limits_height = count + 5, (len(problem.limits) + 3 if problem.limits else 0)
        self.design_top = top + (limits_height if count > _LONG_DESIGN else 0)
        self.limits_top = top + (0 if count > _LONG_DESIGN else design_height)
        self.working_top = top + design_height + limits_height
        self.system_row = self.design_top + 3 + count

        self.working = ["As solved"]
        self.working += ["Required"] * any(stage.required > 1 for stage in problem.stages)
        self.working += ["Unit unreliability"]
        self.working += ["Existing", "Existing unreliability"] * any(stage.existing for stage in problem.stages)
        self.amounts = [
            amount_style([*(part.use[index] for _, part in problem.rows), limit.amount or 0.0])
            for index, limit in enumerate(problem.limits)
        ]

    def write(self) -> Sheet:
        self._headline()
        self._design()
        self._limits()
        self._working()
        return self.sheet

    def _designed(self, row: int, offset: int) -> str:
        """A cell of the design table: Units is offset 0, then reliability, unreliability and each resource."""
        return address(self.design_top + 3 + row, self.units_column + offset)

    def _down(self, offset: int) -> str:
        return f"{self._designed(0, offset)}:{self._designed(len(self.problem.rows) - 1, offset)}"

    def _worked(self, row: int, column: str | int) -> str:
        """A cell of the working table, by its title or by the number of a resource."""
        if isinstance(column, str) and column not in self.working:
            return ""
        offset = self.working.index(column) if isinstance(column, str) else len(self.working) + column
        return address(self.working_top + 3 + row, self.units_column + offset)

    def _headline(self) -> None:
        allocation, sheet = self.allocation, self.sheet
        last = len(self.problem.rows)
        solved = f"{self._worked(0, 'As solved')}:{self._worked(last - 1, 'As solved')}"
        status = verdict(allocation)
        changed = "Units changed by hand: the figures below are for your trial design"
        quoted = status[:250].replace('"', '""')
        sheet.paragraph(
            Formula(f'IF(SUMPRODUCT(--({self._down(0)}<>{solved}))=0,"{quoted}","{changed}")', status),
            _LABEL._replace(colour=GREEN if allocation.status == "optimal" else AMBER),
            after=[Styled("Status", _LABEL)],
        )
        reliability, unreliability = allocation.system
        nines = reliability_style(unreliability)
        target = self.problem.settings.target
        reliability_cell, unreliability_cell = address(sheet.next_row, 2), address(sheet.next_row + 1, 2)
        aim = f"The target is {amount_text(target.reliability)}." if target else ""
        self._figure("Reliability", Formula(self._designed(last, 1), reliability), nines, aim)
        time = self.problem.settings.mission_time
        meaning = "The chance that the system fails" + (f" within {amount_text(time)} hours." if time else ".")
        self._figure("Unreliability", Formula(self._designed(last, 2), unreliability), _UNRELIABILITY, meaning)
        if self.baseline:
            self._gain(self.baseline.system, reliability_cell, unreliability_cell, nines)
        for remark in self.remarks:
            sheet.paragraph(str(remark.content), remark.style)

    def _figure(self, label: str, content: Value | Formula, style: Style, note: str | Formula) -> None:
        figure = Styled(content, style._replace(bold=True, fill=PALE, align="left"))
        self.sheet.paragraph(note, NOTE._replace(fill=PALE), after=[Styled(label, _LABEL), figure])

    def _gain(self, before: Chance, reliability_cell: str, unreliability_cell: str, nines: Style) -> None:
        problem, after = self.problem, self.allocation.system
        if problem.has_given_design:
            what = "the design in the Units column"
        elif not any(baseline(problem)):
            what = "the existing units alone"
        else:
            what = "one unit per stage" if set(baseline(problem)) == {1} else "the fewest units that work"
        base_cell = address(self.sheet.next_row + 1, 2)
        gain: Value | Formula = "none to give"
        if before.reliability >= 0.5:  # the difference of two unreliabilities keeps its digits
            text = f"ROUND(({before.unreliability!r}-{unreliability_cell})/{base_cell},12)"
            gain = Formula(text, round((before.unreliability - after.unreliability) / before.reliability, 12))
        elif before.reliability > 1e-290:
            gain = Formula(
                f"ROUND({reliability_cell}/{base_cell}-1,12)", round(after.reliability / before.reliability - 1, 12)
            )
        note: str | Formula = "In reliability."
        if after.unreliability > 1e-290:
            ratio = f"{before.unreliability!r}/{unreliability_cell}"
            text = f'IFERROR("In reliability. The baseline is "&FIXED({ratio},1,TRUE)&" times as likely to fail.","")'
            if 1.05 <= (times := before.unreliability / after.unreliability) < 1e9:
                note = Formula(text, f"In reliability. The baseline is {times + 1e-9:.1f} times as likely to fail.")
        style = Style("0.000%" if after.reliability < 1e5 * before.reliability else f'{SCIENTIFIC}" times"')
        self._figure("Gain over baseline", gain, style, note)
        self._figure("Baseline reliability", before.reliability, nines, f"The baseline is {what}.")

    def _heading(self, row: int, title: str, note: str = "") -> None:
        self.sheet.next_row = row
        self.sheet.paragraph(title, HEADING)
        if note:
            self.sheet.paragraph(note, NOTE)

    def _row(self, cells: Sequence[Styled], total: bool = False) -> None:
        if total:
            self.sheet.add_row(
                [Styled(cell, style._replace(bold=True, fill=PALE, rule="top")) for cell, style in cells]
            )
        else:
            self.sheet.add_row([Styled(cell, style._replace(rule="bottom")) for cell, style in cells])

    def _named(self, stage: Stage, part: Part) -> list[Styled]:
        return [Styled(name, TEXT) for name in (stage.name, part.name)[: len(self.names)]]

    def _design(self) -> None:
        allocation, problem = self.allocation, self.problem
        bought = "Units are those to buy, beside the existing ones. " if "Existing" in self.working else ""
        self._heading(self.design_top, "Design", f"{bought}Type another count in a yellow cell to try it.")
        titles = [*self.names, "Units", "Reliability", "Unreliability", *(limit.resource for limit in problem.limits)]
        self.sheet.header(titles, range(1, self.units_column))
        nines = reliability_style(allocation.system.unreliability)
        leads = {lead_part(stage, allocation.units).row for stage in problem.stages}
        for stage, part in problem.rows:
            row, units = part.row, allocation.units[part.row]
            figures = [Styled(None, NUMBER)] * 2
            if row in leads:
                chance = self.chances[stage.name]
                formula = unreliability_formula(stage, allocation.units, self._cells(stage), chance.unreliability)
                figures = [
                    Styled(Formula(f"1-{self._designed(row, 2)}", rounded(chance.reliability)), nines),
                    Styled(Formula(formula, rounded(chance.unreliability)), _UNRELIABILITY),
                ]
            uses = [
                Styled(Formula(f"{self._designed(row, 0)}*{self._worked(row, index)}", rounded(units * use)), style)
                for index, (use, style) in enumerate(zip(part.use, self.amounts, strict=True))
            ]
            self._row([*self._named(stage, part), Styled(units, INPUT), *figures, *uses])
        self.sheet.count_ranges.append(self._down(0))

        so_far = self._worked(max(leads), len(problem.limits))
        system = [
            *(Styled(name, TEXT) for name in ("System", None)[: len(self.names)]),
            Styled(Formula(f"SUM({self._down(0)})", sum(allocation.units)), NUMBER),
            Styled(Formula(f"PRODUCT({self._down(1)})", allocation.system.reliability), nines),
            Styled(Formula(so_far, allocation.system.unreliability), _UNRELIABILITY),
        ]
        for index, (use, style) in enumerate(zip(allocation.use, self.amounts, strict=True)):
            system.append(Styled(Formula(f"SUM({self._down(3 + index)})", use), style))
        self._row(system, total=True)

    def _cells(self, stage: Stage) -> StageCells:
        first = stage.parts[0].row
        parts = [
            PartCells(self._designed(row, 0), self._worked(row, "As solved"), self._worked(row, "Unit unreliability"))
            for row in (part.row for part in stage.parts)
        ]
        required, existing, old = (
            self._worked(first, name) for name in ("Required", "Existing", "Existing unreliability")
        )
        return StageCells(required or "1", existing, old, parts)

    def _limits(self) -> None:
        problem = self.problem
        if not problem.limits:
            return
        self._heading(self.limits_top, "Limits")
        self.sheet.header(["Resource", "Used", "Limit", "Slack", "Fits", *["Baseline use"] * bool(self.baseline)])
        for index, (limit, use, style) in enumerate(
            zip(problem.limits, self.allocation.use, self.amounts, strict=True)
        ):
            row = self.sheet.next_row
            cells = [
                Styled(limit.resource, TEXT),
                Styled(Formula(f"{column_letters(self.units_column + 3 + index)}{self.system_row}", use), style),
            ]
            if limit.amount is None:
                cells += [Styled("no limit", NUMBER), Styled(None, NUMBER), Styled(None, NUMBER)]
            else:
                slack = float(Decimal(repr(limit.amount)) - Decimal(repr(use)))
                fits = Formula(f'IF(B{row}<=C{row}*(1+1E-13),"yes","OVER")', "yes" if use <= limit.amount else "OVER")
                cells += [
                    Styled(limit.amount, style),
                    Styled(Formula(f"C{row}-B{row}", slack), style),
                    Styled(fits, NUMBER),
                ]
            if self.baseline:
                cells.append(Styled(self.baseline.use[index], style))
            self._row(cells)

    def _working(self) -> None:
        problem, units = self.problem, self.allocation.units
        note = (
            "The data that the formulas above use, copied from the inputs. The last column joins the stages in series: "
            "the figure above it, plus the stage's unreliability times the chance of getting that far."
        )
        self._heading(self.working_top, "Working", note)
        per_unit = [f"{limit.resource} per unit" for limit in problem.limits]
        self.sheet.header([*self.names, *self.working, *per_unit, "Unreliability so far"], range(1, self.units_column))
        previous, so_far = "", 0.0
        leads = {lead_part(stage, units).row for stage in problem.stages}
        for stage, part in problem.rows:
            first = part is stage.parts[0]
            data = {
                "As solved": Styled(units[part.row], NUMBER),
                "Required": Styled(stage.required if first else None, NUMBER),
                "Unit unreliability": Styled(part.unit.unreliability, _UNRELIABILITY),
                "Existing": Styled(stage.existing if first else None, NUMBER),
                "Existing unreliability": Styled(
                    stage.old.unit.unreliability if first and stage.existing else None, _UNRELIABILITY
                ),
            }
            running = None
            if part.row in leads:
                own = self._designed(part.row, 2)
                so_far += (1 - so_far) * self.chances[stage.name].unreliability
                running = Formula(f"{previous}+(1-{previous})*{own}" if previous else own, so_far)
                previous = self._worked(part.row, len(problem.limits))
            uses = [Styled(use, style) for use, style in zip(part.use, self.amounts, strict=True)]
            own_data = [data[title] for title in self.working]
            self._row([*self._named(stage, part), *own_data, *uses, Styled(running, _UNRELIABILITY)])
