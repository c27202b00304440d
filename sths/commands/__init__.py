"""The commands, which only parse, call and print."""

import atexit
import gc
import io
import logging
import os
import sys
from contextlib import suppress
from importlib import import_module
from typing import Annotated

import typer

from systems.errors import InputError

_NAMES = (
    "cases solve verify repair bound check-bound front audit compare plot export generate doctor"
)


def _build(names: list[str]) -> typer.Typer:
    app = typer.Typer(
        help="Short-term hydrothermal scheduling: solve a case, or verify a published schedule.",
        epilog="Start with: sths solve h4t3",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_common)
    for name in names:
        function = name.replace("-", "_")
        module = import_module(f"sths.commands.{function}")
        examples = "\n".join(f"  {line.strip()}" for line in module.EXAMPLES.strip().splitlines())
        app.command(name, epilog=f"\b\nExamples:\n{examples}")(getattr(module, function))
    return app


def __getattr__(name: str) -> typer.Typer:
    """`app` has all the commands. A call of one loads that alone."""
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return _build(_NAMES.split())


def _show_version(asked: bool) -> None:
    if asked:
        from sths.result import versions

        print(f"sths {versions()['sths']}")
        raise typer.Exit


def _common(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def _keep_standard_output() -> None:
    """Send descriptor 1, which native libraries and child processes write to, to standard error."""
    with suppress(AttributeError, OSError):  # one of the two is closed, or is not a file
        out, err = sys.stdout.fileno(), sys.stderr.fileno()
        buffering = 1 if sys.stdout.isatty() or os.environ.get("PYTHONUNBUFFERED") else -1
        sys.stdout.flush()
        sys.stdout = os.fdopen(os.dup(out), "w", buffering, sys.stdout.encoding, closefd=False)
        os.dup2(err, out)


def main(arguments: list[str] | None = None) -> None:
    """Exit with 0 done, 1 infeasible or wrong, 2 bad input, or 130 interrupted."""
    if arguments is None:
        _keep_standard_output()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # names that the console cannot show
    if arguments is None:
        # Scanning numba's and Pyomo's objects, on loading and again on exit, takes half a second.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    notices = logging.getLogger("sths")
    notices.handlers = [logging.StreamHandler(sys.stderr)]
    notices.setLevel(logging.INFO)
    words = sys.argv[1:] if arguments is None else arguments
    named = [word for word in words[:1] if word in _NAMES.split()]
    try:
        _build(named or _NAMES.split())(arguments, prog_name="sths")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    finally:
        notices.handlers = []
