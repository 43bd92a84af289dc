"""`vasco-td example`: lists the shipped scenarios, or copies one with its data files."""

import filecmp
import shlex
import shutil
from pathlib import Path
from typing import Annotated

import typer

from vasco_td import api, examples
from vasco_td.cli.options import make_folder
from vasco_td.cli.terminal import say, say_table
from vasco_td.errors import InputError, silenced_warnings
from vasco_td.wording import nearest


def example(
    name: Annotated[
        str | None,
        typer.Argument(metavar="NAME", help="The example to copy. Leave it out to list them all."),
    ] = None,
    folder: Annotated[
        Path, typer.Argument(metavar="FOLDER", help="Where to copy its files; by default here.")
    ] = Path(),
) -> None:
    """List the example scenarios, or copy one into a folder.

    No file is ever overwritten.
    """
    shipped = examples.shipped()
    if name is None:
        say_table((name, examples.title(path)) for name, path in shipped.items())
        say("\nCopy one out with: vasco-td example NAME [FOLDER]")
        return
    if name not in shipped:
        close = nearest(name, shipped)
        hint = f"Did you mean {close}? " if close else ""
        raise InputError(f"There is no example {name!r}. {hint}Choose from: {', '.join(shipped)}.")
    _copy(shipped[name].parent, folder)
    say(f"\nRun it with:\n  {_command(folder / shipped[name].name)}")


def _copy(source: Path, folder: Path) -> None:
    from vasco_td.files import check_output, replacing

    pairs = {folder / f.relative_to(source): f for f in sorted(source.rglob("*")) if f.is_file()}
    for copy, original in pairs.items():
        if copy.exists() and not filecmp.cmp(copy, original, shallow=False):
            raise InputError(
                f"{copy} exists and differs from the example's, so nothing was copied. "
                "Move it, or give another folder."
            )
    for copy, original in pairs.items():
        if copy.exists():
            say(f"Kept {copy}, which is the same")
            continue
        make_folder(copy.parent)
        check_output(copy)
        with replacing(copy) as temporary:
            shutil.copyfile(original, temporary)
        say(f"Wrote {copy}")


def _command(scenario: Path) -> str:
    """The command that solves an example: `run`, or `steady` if the scenario has no duration."""
    with silenced_warnings():  # the user will see them on running the example
        verb = "steady" if api.load(scenario).run.duration is None else "run"
    return shlex.join(["vasco-td", verb, str(scenario), "-o", str(scenario.with_suffix(".nc"))])
