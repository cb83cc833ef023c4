"""The `xlrel` command. Each sub-command imports what it needs when it runs, so that the others start at once."""

import io
import os
import sys
from collections.abc import Sequence

from xlrel.cli.arguments import WrongCall, parser
from xlrel.model.errors import InputError, one_line


def run(arguments: Sequence[str]) -> int:
    """Returns the exit code."""
    try:
        return _dispatch(arguments)
    except WrongCall as error:
        print(one_line(str(error)), file=sys.stderr)
        return 2
    except InputError as error:
        print(error, file=sys.stderr)
        return 1


def _dispatch(arguments: Sequence[str]) -> int:
    commands = parser()
    given, others = commands.parse_known_args(arguments)
    if given.command == "process" and not any(other.startswith("-") for other in others):
        from pathlib import Path

        from xlrel.cli.processing import process_files

        paths = [*given.paths, *map(Path, others)]  # paths may follow the flags too
        return process_files(paths, given.output, given.json, given.jobs, given.limit, given.set)
    if others:
        commands.error(f"{others[0]} is not an argument of this command")
    if given.command == "template":
        from xlrel.cli.templating import list_templates, write_templates

        return list_templates() if given.list else write_templates(given.name, given.output, given.all, given.force)
    if given.command is None:
        commands.print_help()
        return 2

    from xlrel.cli import addin

    if given.command == "doctor":
        return addin.report_findings()
    if given.action == "build":
        return addin.build_addin(given.output)
    return addin.install_addin() if given.action == "install" else addin.uninstall_addin()


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    # The solvers' matrices are tiny. A pool of threads for them only slows the start and crowds the other jobs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        sys.exit(run(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
    except BrokenPipeError:  # the reader, such as head, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
