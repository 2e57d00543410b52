"""Listening tests."""

import typer

commands = typer.Typer()
