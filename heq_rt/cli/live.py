"""Commands that stream through a sound card."""

import typer

commands = typer.Typer()
