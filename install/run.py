"""Run xlrel or its tests from this folder, with nothing installed but Python.

    python install/run.py process workbooks/bhattacharya.xlsx
    python install/run.py test

The first use makes a private environment in .venv. Later ones reuse it until pyproject.toml changes.
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = ROOT / ".venv"
OLDEST = (3, 11)


def python_in(environment: Path) -> Path:
    return environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def step(command: "list[str | Path]", failure: str) -> None:
    # Set-up speaks on standard error, which keeps `process --json` clean.
    if subprocess.run(command, stdout=sys.stderr, check=False).returncode:
        sys.exit(failure)


def make_environment(environment: Path) -> Path:
    if sys.version_info < OLDEST:
        sys.exit(f"xlrel needs Python 3.11 or later, and this is {sys.version.split()[0]}. Get one from python.org.")
    python = python_in(environment)
    if not python.exists() or subprocess.run([python, "-m", "pip", "-V"], capture_output=True, check=False).returncode:
        remedy = "On Debian and Ubuntu, install the package python3-venv."
        step([sys.executable, "-m", "venv", "--clear", environment], f"{environment} could not be made. {remedy}")
    return python


def pip_install(python: Path, *arguments: str) -> None:
    command: list[str | Path] = [python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *arguments]
    step(command, "The packages that xlrel needs could not be installed. Check the network or proxy, and run again.")


def prepared(extra: str) -> Path:
    """The environment's Python, with the project and one of its extras installed."""
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    stamp = ENVIRONMENT / f"xlrel-{extra or 'core'}.stamp"
    if not (python_in(ENVIRONMENT).exists() and stamp.exists() and stamp.read_text() == wanted):
        print(f"Setting up {ENVIRONMENT}. This takes a minute, once.", file=sys.stderr, flush=True)
        pip_install(make_environment(ENVIRONMENT), "--editable", f"{ROOT}[{extra}]" if extra else str(ROOT))
        stamp.write_text(wanted)
    return python_in(ENVIRONMENT)


def main(arguments: "list[str]") -> int:
    if arguments[:1] == ["test"]:
        return subprocess.run([prepared("test"), "-m", "pytest", *arguments[1:]], cwd=ROOT, check=False).returncode
    with subprocess.Popen([prepared(""), "-P", "-m", "xlrel", *arguments]) as command:
        while True:
            try:
                return command.wait()
            except KeyboardInterrupt:  # xlrel has had it too, and stops in its own way
                continue


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
