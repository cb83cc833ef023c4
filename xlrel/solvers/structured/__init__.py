"""The exact search for stages that are not all in series."""
