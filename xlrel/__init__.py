"""Reliability and redundancy optimisation for engineers who live in Excel.

The names listed here are the public Python interface. The sub-packages are private.
"""

from xlrel.api import Result, allocate, evaluate
from xlrel.model.errors import Infeasible, InputError
from xlrel.model.version import VERSION as __version__

__all__ = ["Infeasible", "InputError", "Result", "__version__", "allocate", "evaluate"]
