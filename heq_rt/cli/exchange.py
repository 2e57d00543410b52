"""Looking into other programs' files, and writing for other systems."""

import typer

commands = typer.Typer()
