"""Look for the faults that stop an xlwings add-in, and give a remedy for each."""

import json
import os
import re
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Literal, NamedTuple

from xlrel.addin.installing import ANSI, Places
from xlrel.model.errors import InputError

_INSTALL = "Run: xlrel addin install"
_REINSTALL = "Run the installer again, or reinstall xlrel with pip."
_SLOW_START = 8.0
_EXCEL = r"Microsoft\Office\16.0\Excel"
_NO_CHILDREN = "d4f940ab-401b-4efc-aadc-ad5f3c50688a"
"""Defender's rule "Block all Office applications from creating child processes"."""
_DEFENDER = r"Microsoft\Windows Defender\Windows Defender Exploit Guard\ASR\Rules"
_POLICIES = (
    (_DEFENDER, _NO_CHILDREN, 1, "stops Office from starting Python"),
    (r"Microsoft\Office\16.0\Common", "VBAOff", 1, "turns VBA off"),
    (rf"{_EXCEL}\Security", "DisableAllAddins", 1, "turns all add-ins off"),
    (rf"{_EXCEL}\Security", "RequireAddinSig", 1, "allows only signed add-ins"),
    (rf"{_EXCEL}\Security\Trusted Locations", "AllLocationsDisabled", 1, "ends Excel's trust in XLSTART"),
    (r"Microsoft\Office\16.0\Common\Toolbars\Excel", "NoExtensibilityCustomizationFromDocument", 1, "hides the ribbon"),
)
_PROBE = """
import importlib, json, os, sys, time
start, broken, found = time.monotonic(), {}, {}
for name in sys.argv[1:]:
    try:
        found[name] = getattr(importlib.import_module(name), "__version__", "")
    except Exception as error:
        broken[name] = str(error)
print(json.dumps({"found": found, "broken": broken, "seconds": time.monotonic() - start}), flush=True)
os._exit(0)  # past xlwings' exit hook
"""


class Finding(NamedTuple):
    verdict: Literal["ok", "warning", "fault"]
    text: str
    remedy: str = ""


Registry = Callable[[str, str], object]
"""Gives a value under Software, the user's or the machine's; None where it is absent."""


def examine(where: Places | None, registry: Registry | None = None) -> Iterator[Finding]:
    python: str | None = sys.executable
    if where:
        python = _interpreter(where)
        yield from _interpreter_findings(python)
    if python and Path(python).is_file():
        probe = _probe(python, where)
        yield from _package_findings(probe)
        if where:
            yield from _addin_findings(where, probe["found"])
        if where and where.windows and "xlwings" in probe["found"]:
            yield _dll(Path(python), probe["found"]["xlwings"])
    elif where:
        yield from _addin_findings(where, {})
    if where is None:
        yield Finding("ok", "Excel runs only on Windows and macOS, so there is no add-in to check. The commands work.")
    elif where.windows:
        yield from _office_findings(where, registry or _registry)
    elif where.log.is_file() and (lines := where.log.read_text(errors="replace").strip().splitlines()):
        remedy = "Allow Excel to control Excel under System Settings, Privacy & Security, Automation."
        yield Finding("warning", f"The last button press ended with: {lines[-1][:200]}", remedy)


def _interpreter(where: Places) -> str | None:
    data = where.launcher.read_bytes() if where.launcher.is_file() else b""
    text = data.decode("utf-16" if data.startswith(b"\xff\xfe") else ANSI, errors="replace")
    found = re.search(r'(?:"INTERPRETER_WIN",|set python to quoted form of )"(.*)"', text, re.I)
    return found[1] if found else None


def _interpreter_findings(python: str | None) -> Iterator[Finding]:
    if not python:
        yield Finding("fault", "The interpreter is not set.", _INSTALL)
    elif not Path(python).is_file():
        state = "is a folder, not a program" if Path(python).is_dir() else "does not exist"
        yield Finding("fault", f"The interpreter {python} {state}.", _INSTALL)
    else:
        yield Finding("ok", f"The interpreter is {python}.")
        elsewhere = "Give the installer a plain local folder, such as C:\\xlrel."
        if not python.isascii():
            yield Finding("warning", "Its path is not ASCII, which fails on some PCs.", elsewhere)
        if "onedrive" in python.casefold():
            yield Finding("warning", "It is on OneDrive, which may move its files to the cloud.", elsewhere)


def _probe(python: str, where: Places | None) -> dict[str, Any]:
    """Import everything as the add-in does, in a process of its own."""
    names = ["numpy", "xlrel", "xlrel.functions"]
    names += [*["pythoncom"] * where.windows, "xlwings"] if where else []
    names += ["scipy.special", "pandas", "openpyxl", "ironcalc", "python_calamine"]
    try:
        done = subprocess.run([python, "-E", "-P", "-c", _PROBE, *names], capture_output=True, timeout=300, check=False)
        return json.loads(done.stdout.splitlines()[-1])
    except (OSError, subprocess.TimeoutExpired, ValueError, IndexError):
        return {"found": {}, "broken": {"Python": "it does not start, or is older than 3.11"}, "seconds": 0.0}


def _package_findings(probe: dict[str, Any]) -> Iterator[Finding]:
    for name, error in probe["broken"].items():
        text = f"{name} does not load: {error[:200]}."
        if name in ("ironcalc", "python_calamine"):
            yield Finding("warning", f"{text} The add-in works, but xlrel process cannot read every file.", _REINSTALL)
        elif name == "pythoncom":
            yield Finding("fault", text, "In that Python, run: pip install --force-reinstall pywin32")
        else:
            yield Finding("fault", text, _REINSTALL)
    if probe["seconds"] > _SLOW_START:
        remedy = "Install on a local disk, and ask for the folder to be left out of antivirus scans."
        yield Finding("warning", f"Python takes {probe['seconds']:.0f} seconds to start.", remedy)
    elif probe["found"]:
        yield Finding("ok", f"Python loads its packages in {probe['seconds']:.1f} seconds.")


def _addin_findings(where: Places, versions: dict[str, str]) -> Iterator[Finding]:
    if not where.addin.parent.is_dir():
        yield Finding("fault", f"Excel's start-up folder {where.addin.parent} does not exist.", _INSTALL)
    elif not where.addin.is_file():
        remedy = f"{_INSTALL}. If the file vanishes again, have your antivirus allow it."
        yield Finding("fault", f"The add-in is not at {where.addin}.", remedy)
    elif {"xlrel.functions", "xlwings"} <= versions.keys():
        from xlrel.addin.stamp import stamp, stamp_of

        try:
            built = stamp_of(where.addin.read_bytes())
        except (InputError, OSError):
            built = "something else, or is damaged"
        if built == (installed := stamp(versions["xlrel"], versions["xlwings"])):
            yield Finding("ok", f"The add-in is installed: {built}.")
        else:
            yield Finding("fault", f"The add-in was built by {built}, but Python has {installed}.", _INSTALL)


def _dll(python: Path, version: str) -> Finding:
    """Excel may be 32-bit or 64-bit, whatever Python is."""
    for name in (f"xlwings64-{version}.dll", f"xlwings32-{version}.dll"):
        if not any((folder / name).is_file() for folder in python.parents[:2]):
            remedy = f"Have your antivirus allow it, then run: pip install --force-reinstall xlwings=={version}"
            return Finding("fault" if "64-" in name else "warning", f"{name} is not beside {python}.", remedy)
    return Finding("ok", "xlwings' DLLs are in place.")


def _office_findings(where: Places, registry: Registry) -> Iterator[Finding]:
    remedy = "Ask IT for an exception. xlrel process needs none."
    blocks = [
        Finding("fault", f"The setting {name} {effect}.", remedy)
        for path, name, value, effect in _POLICIES
        if any(str(registry(root + path, name)) == str(value) for root in ("Policies\\", ""))
    ]
    yield from blocks or [Finding("ok", "No known policy blocks the add-in.")]
    local = Path(os.environ.get("LOCALAPPDATA") or where.home / "AppData/Local")
    if (local / "Packages/Microsoft.Office.Desktop_8wekyb3d8bbwe").is_dir():
        remedy = "If the self-test fails, install Office from office.com in its place."
        yield Finding("warning", "Office seems to be from the Microsoft Store, which cannot start Python.", remedy)


def _registry(path: str, name: str) -> object:
    if sys.platform == "win32":
        import winreg

        for hive in (winreg.HKEY_CURRENT_USER, winreg.HKEY_LOCAL_MACHINE):
            try:
                with winreg.OpenKey(hive, f"Software\\{path}") as key:
                    return winreg.QueryValueEx(key, name)[0]
            except OSError:
                continue
    return None
