"""The `heq` command. Each module holds a group of commands, which import what they need only when run."""

import os
import sys
from typing import Annotated

import typer

from designer.errors import InputError, RunError
from heq_rt.cli import bench, console, design, exchange, lab, listening, live, offline, terminal

app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
for group in (offline, design, live, lab, bench, listening, exchange):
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
    terminal.install_stop_signals()
    code = _run()
    portaudio = sys.modules.get("heq_rt.streams.portaudio")
    if portaudio and portaudio.is_wedged():
        os._exit(code)  # the console flushes every line, and files are finished
    sys.exit(code)


def _run() -> int:
    try:
        app(prog_name="heq")
    except SystemExit as request:
        return int(request.code or 0)
    except KeyboardInterrupt:
        return terminal.INTERRUPTED
    except InputError as error:
        return _fail(str(error), 2)
    except RunError as error:
        return _fail(str(error), 1)
    except MemoryError:
        return _fail("Out of memory. Use fewer taps or sets, or shorter responses.", 1)
    except OSError as error:
        where = f"{os.fsdecode(error.filename)}: " if error.filename else ""
        advice = "Check the path, its permissions and the disk."
        return _fail(f"{where}{error.strerror or error}. {advice}", 2 if where else 1)
    return 0


def _fail(message: str, code: int) -> int:
    console.say(f"Error: {message}")
    return code
