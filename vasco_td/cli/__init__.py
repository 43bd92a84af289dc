"""The `vasco-td` command. Start reading at `run.py`, which is a typical subcommand.

Each subcommand is a function in a module of its own, and is listed in `COMMANDS`. Its docstring is
its help text. It imports the slow libraries in its body, so that `--help` is quick. It reports a
failure by raising InputError or ComputationError, which `guard.py` turns into a message and an exit
status.
"""

import io
import sys
from collections.abc import Callable
from typing import Annotated

import typer

import vasco_td
from vasco_td.cli import (
    beaming,
    campaign,
    check,
    compare,
    convert,
    critical_current,
    example,
    explain,
    export,
    fit,
    log,
    plot,
    report,
    run,
    steady,
    workbench,
)
from vasco_td.cli.guard import guarded, stopping_promptly

COMMANDS: tuple[Callable[..., None], ...] = (
    example.example,
    workbench.open,
    check.check,
    run.run,
    steady.steady,
    critical_current.critical_current,
    explain.explain,
    beaming.beaming,
    compare.compare,
    fit.fit,
    campaign.campaign,
    plot.plot,
    report.report,
    export.export,
    log.log,
    convert.convert,
)

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in COMMANDS:
    app.command(cls=fit.KeyLists if command is fit.fit else None)(guarded(command))


def _show_version(wanted: bool) -> None:
    if wanted:
        typer.echo(f"vasco-td {vasco_td.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Residual gas density along beam pipes and in vacuum rigs, stationary and in time.

    To begin, list the example scenarios with `vasco-td example`.
    """


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for names that it cannot encode
    with stopping_promptly():
        app(prog_name="vasco-td")
