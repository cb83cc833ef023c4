"""Build, install and examine the Excel add-in. Nothing here imports xlwings, whose exit hook ends Excel processes."""
