"""The templates' contents."""

from xlrel.workbook.templates.form import Template

BLANK = Template(
    title="Redundancy allocation",
    summary="Empty tables to fill in",
    about=[
        "xlrel finds how many units of each part to buy, so that a system of stages in series is as reliable as it "
        "can be within your limits, or as cheap as it can be for a target."
    ],
    columns=[
        *("Stage", "Part", "Reliability", "Failure rate (per hour)", "MTBF (hours)", "Cost", "Weight", "Volume"),
        *("Required", "Min units", "Max units", "Existing", "Units"),
    ],
    stages=[],
    limits=[["Cost", None], ["Weight", None], ["Volume", None]],
)

BHATTACHARYA = Template(
    title="Adding redundancy to a hi-fi system",
    summary="Add units to an existing three-stage system (Bhattacharya & Roychowdhury 2015)",
    about=[
        "The example of Bhattacharya & Roychowdhury (2015). Three stages in series already hold 2, 1 and 2 units, "
        "which give a reliability of 0.839396. Only added units cost anything.",
        "With a budget of 80 the paper adds 1, 2 and 0 units, for a reliability of 0.993139 and a gain of 18.316%. "
        "It also tries budgets of 100, 200 and 300, and 300 with a Weight limit of 17.",
    ],
    columns=["Stage", "Reliability", "Existing", "Cost", "Weight"],
    stages=[["Stage 1", 0.9, 2, 40, 2], ["Stage 2", 0.85, 1, 20, 1], ["Stage 3", 0.95, 2, 30, 3]],
    limits=[["Cost", 80]],
)
