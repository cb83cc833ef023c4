"""Files: reading them, adding sheets to them, and making templates."""
