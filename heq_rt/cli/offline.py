"""Commands that run the engine on files."""

import typer

commands = typer.Typer()
