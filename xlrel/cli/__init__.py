"""The `xlrel` command. Each sub-command imports what it needs when it runs, so that the others start at once."""

import io
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from xlrel.model.errors import InputError
from xlrel.model.version import VERSION

app = typer.Typer(
    help="Reliability and redundancy optimisation for Excel workbooks.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"xlrel {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[bool, typer.Option("--version", help="Show the version.", callback=_show_version)] = False,
) -> None:
    pass


@app.command()
def process(
    paths: Annotated[
        list[Path], typer.Argument(metavar="PATH...", help="Workbooks, CSV files and folders.", readable=False)
    ],
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="DIR", help="Where to write. Default: beside each input.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print one JSON object a line for each input.")] = False,
    jobs: Annotated[
        int | None, typer.Option("--jobs", "-j", min=1, metavar="N", help="Files at a time. Default: one per core.")
    ] = None,
    limit: Annotated[
        list[str] | None, typer.Option(metavar="NAME=VALUE", help="Set a limit, such as Cost=100. Repeatable.")
    ] = None,
    setting: Annotated[
        list[str] | None, typer.Option("--set", metavar="NAME=VALUE", help="Set a setting, such as method=greedy.")
    ] = None,
) -> None:
    """Solve each file, and write a copy with the results: plant.xlsx gives plant.solved.xlsx."""
    from xlrel.cli.processing import process_files

    raise typer.Exit(process_files(paths, output, as_json, jobs, limit or [], setting or []))


@app.command()
def template(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Which template. Default: blank.")] = None,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="PATH", help="An .xlsx file to write, or a folder.")
    ] = None,
    show_list: Annotated[bool, typer.Option("--list", help="List the templates.")] = False,
    everything: Annotated[bool, typer.Option("--all", help="Write every template.")] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace a file that has been changed.")] = False,
) -> None:
    """Write a workbook to fill in, or a worked example."""
    from xlrel.cli.templating import list_templates, write_templates

    if show_list:
        list_templates()
    else:
        write_templates(name, output, everything, force)


addin = typer.Typer(help="Build, install or remove the Excel add-in.", no_args_is_help=True, rich_markup_mode=None)
app.add_typer(addin, name="addin")


@addin.command()
def build(
    output: Annotated[Path, typer.Option("-o", "--output", metavar="FILE", help="Where to write.")] = Path(
        "xlrel.xlam"
    ),
) -> None:
    """Write the add-in to a file. This needs no Excel."""
    from xlrel.cli.addin import build_addin

    build_addin(output)


@addin.command()
def install() -> None:
    """Have Excel load the add-in, with this Python, for this user."""
    from xlrel.cli.addin import install_addin

    install_addin()


@addin.command()
def uninstall() -> None:
    """Remove the add-in."""
    from xlrel.cli.addin import uninstall_addin

    uninstall_addin()


@app.command()
def doctor() -> None:
    """Check the installation, and give a remedy for each fault."""
    from xlrel.cli.addin import report_findings

    raise typer.Exit(report_findings())


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    # The solvers' matrices are tiny. A pool of threads for them only slows the start and crowds the other jobs.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    try:
        app(prog_name="xlrel")
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(1)
