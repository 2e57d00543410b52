"""Designing equalizers and judging them."""

import typer

commands = typer.Typer()
