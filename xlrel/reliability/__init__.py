"""The chance that a stage or a system works."""
