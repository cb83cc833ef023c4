"""`xlrel addin` and `xlrel doctor`."""

from pathlib import Path

import typer

from xlrel.addin.doctor import examine
from xlrel.addin.installing import install, places, uninstall
from xlrel.model.errors import InputError, one_line
from xlrel.workbook.saving import save


def build_addin(output: Path) -> None:
    from xlrel.addin.building import build

    output = output / "xlrel.xlam" if output.is_dir() else output
    if output.suffix.lower() != ".xlam":
        raise typer.BadParameter("An add-in's name ends in .xlam.")
    save(output, build())
    print(output)


def install_addin() -> None:
    if (where := places()) is None:
        raise InputError("Excel runs only on Windows and macOS, so there is nothing to install. Use xlrel process.")
    for path in install(where):
        print(f"Installed {path}")
    print("Start Excel again, and press Self-test on the Reliability tab.")


def uninstall_addin() -> None:
    removed = uninstall(where) if (where := places()) else []
    print("\n".join(f"Removed {path}" for path in removed) or "The add-in is not installed.")


def report_findings() -> int:
    """Returns the exit code."""
    faults = 0
    for verdict, text, remedy in examine(places()):
        print(one_line(f"{verdict:8}{text} {remedy}".strip()), flush=True)
        faults += verdict == "fault"
    return 1 if faults else 0
