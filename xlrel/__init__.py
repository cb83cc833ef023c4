"""Reliability and redundancy optimisation for engineers who live in Excel.

The names listed here and those in `xlrel.functions` are the public Python interface. The rest is private.
"""

import importlib
from typing import TYPE_CHECKING

from xlrel.model.errors import Infeasible, InputError
from xlrel.model.version import VERSION as __version__

__all__ = ["Infeasible", "InputError", "Result", "__version__", "allocate", "evaluate"]

if TYPE_CHECKING:
    from xlrel.api import Result, allocate, evaluate
else:
    # numpy loads on first use, so that the command line starts at once and can report an installation that is broken.
    def __getattr__(name: str) -> object:
        if name in __all__:
            return getattr(importlib.import_module("xlrel.api"), name)
        raise AttributeError(f"module 'xlrel' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
