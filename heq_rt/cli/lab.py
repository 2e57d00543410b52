"""Measuring the interface, the earpiece and the machine."""

import typer

commands = typer.Typer()
