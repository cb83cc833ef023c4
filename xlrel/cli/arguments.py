"""The commands and their flags.

This is argparse and not Typer, which needs a compiled package that slows every start and does not load everywhere.
"""

import argparse
from pathlib import Path
from typing import Any, NoReturn

from xlrel.model.version import VERSION


class WrongCall(Exception):
    """The command line itself is wrong, whatever the files hold."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise WrongCall(f"{message}. See: {self.prog} --help")


def _jobs(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"{text} is not a whole number from 1")
    return int(text)


def _command(commands: Any, name: str, purpose: str) -> argparse.ArgumentParser:
    return commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)


def parser() -> argparse.ArgumentParser:
    root = _Parser("xlrel", description="Reliability and redundancy optimisation for Excel.", allow_abbrev=False)
    root.add_argument("--version", action="version", version=f"xlrel {VERSION}")
    commands = root.add_subparsers(dest="command", metavar="COMMAND")

    flag = _command(commands, "process", "solve files: plant.xlsx gives a copy, plant.solved.xlsx").add_argument
    flag("paths", nargs="+", type=Path, metavar="PATH", help="workbooks, CSV files and folders")
    flag("-o", "--output", type=Path, metavar="DIR", help="where to write; default: beside each input")
    flag("--json", action="store_true", help="print one JSON object a line for each input")
    flag("-j", "--jobs", type=_jobs, metavar="N", help="files at a time; default: one for each core")
    flag("--limit", action="append", default=[], metavar="NAME=VALUE", help="set a limit, such as Cost=100")
    flag("--set", action="append", default=[], metavar="NAME=VALUE", help="set a setting, such as method=greedy")

    flag = _command(commands, "template", "write a workbook to fill in, or a worked example").add_argument
    flag("name", nargs="?", metavar="NAME", help="which template; default: blank")
    flag("-o", "--output", type=Path, metavar="PATH", help="an .xlsx file to write, or a folder")
    flag("--list", action="store_true", help="list the templates")
    flag("--all", action="store_true", help="write every template")
    flag("--force", action="store_true", help="replace a file that has been changed")

    addin = _command(commands, "addin", "build, install or remove the Excel add-in")
    actions = addin.add_subparsers(dest="action", metavar="ACTION", required=True)
    _command(actions, "install", "have Excel load the add-in, with this Python, for this user")
    _command(actions, "uninstall", "remove the add-in")
    flag = _command(actions, "build", "write the add-in to a file; this needs no Excel").add_argument
    flag("-o", "--output", type=Path, default=Path("xlrel.xlam"), metavar="FILE", help="where to write")

    _command(commands, "doctor", "check the installation, and give a remedy for each fault")
    return root
