"""The `heq` command. Each module holds a group of commands, which import what they need only when run."""

import os
import signal
import sys
from typing import Annotated

import typer

from designer.errors import InputError, RunError
from heq_rt.cli import console, design, exchange, lab, listening, live, offline

app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
for group in (offline, design, live, lab, listening, exchange):
    app.add_typer(group.commands)


@app.callback(invoke_without_command=True, no_args_is_help=True)
def _heq(version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False) -> None:
    """Make a hearing device acoustically transparent. Start with `heq demo`.

    A research tool, not a medical device. Exit codes: 0 done, 1 failed while running, 2 bad input.
    """
    if version:
        from importlib.metadata import version as installed_version

        console.show(f"heq {installed_version('heq')}")
        raise typer.Exit


def main() -> None:
    console.prepare()
    # As for Ctrl-C, so that partial files are removed.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        app(prog_name="heq")
    except InputError as error:
        _fail(str(error), 2)
    except RunError as error:
        _fail(str(error), 1)
    except MemoryError:
        _fail("Out of memory. Use fewer taps or sets, or shorter responses.", 1)
    except OSError as error:
        where = f"{os.fsdecode(error.filename)}: " if error.filename else ""
        _fail(
            f"{where}{error.strerror or error}. Check the path, its permissions and the disk.",
            2 if where else 1,
        )


def _fail(message: str, code: int) -> None:
    console.say(f"Error: {message}")
    sys.exit(code)
