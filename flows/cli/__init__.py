"""The `tailwatch` command. Commands import their heavy libraries late, so help is instant."""

import importlib
import os
import sys

import typer

from flows import __version__
from flows.cli import console
from flows.errors import ExitStatus, TailwatchError
from flows.plaintext import for_terminal

# Each is a module here with a function of the same name.
COMMANDS = (
    "demo",
    "init",
    "run",
    "backfill",
    "evaluate",
    "report",
    "sign",
    "explain",
    "pack",
    "status",
    "serve",
    "whatif",
    "reverse",
    "check",
    "models",
    "study",
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"tailwatch {__version__}")
        raise typer.Exit


def _root(
    version: bool = typer.Option(
        False, "--version", help="Show the version.", is_eager=True, callback=_show_version
    ),
) -> None:
    """End-of-day market risk: VaR, ES, Basel zones and capital for a book of positions.

    New here? Try `tailwatch demo`, then `tailwatch init my-book`.

    Exit status: 0 complete, 1 failed and nothing published, 2 wrong call or settings,
    3 published with gaps.
    """


def build_app() -> typer.Typer:
    """The Typer application, with every command."""
    app = typer.Typer(
        name="tailwatch",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_root)
    for name in COMMANDS:
        app.command(name)(getattr(importlib.import_module(f"flows.cli.{name}"), name))
    return app


def main() -> None:
    """Runs the command line. An error becomes a message and an exit status."""
    console.restart_in_utf8_mode()
    console.print_nearest_letters()
    try:
        _run_command()
    except SystemExit as stop:
        if flow_runner := sys.modules.get("flows.orchestration.command_line"):
            flow_runner.leave_if_server_lost(int(stop.code or 0))
        raise


def _run_command() -> None:
    try:
        build_app()()
    except TailwatchError as error:
        print(f"error: {for_terminal(str(error))}", file=sys.stderr)
        sys.exit(error.exit_status)
    except Exception as error:
        if os.environ.get("TAILWATCH_DEBUG"):
            raise
        print(
            f"error: {type(error).__name__}: {for_terminal(str(error))}\n"
            "This was not expected. Set TAILWATCH_DEBUG=1 to see where it happened.",
            file=sys.stderr,
        )
        sys.exit(ExitStatus.FAILED)
