"""The commands, which only parse, call and print."""

import atexit
import gc
import io
import logging
import os
import sys
import threading
from importlib import import_module
from typing import Annotated

import typer

from sths.cli.streams import take_over_streams
from sths.cli.termination import Termination
from systems.errors import InputError
from systems.linear import SOLVER_THREAD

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
        module = import_module(f"sths.cli.commands.{function}")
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
        from sths.api.result import versions

        print(f"sths {versions()['sths']}")
        raise typer.Exit


def _common(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    """Exit with 0 done, 1 infeasible or wrong, 2 bad input, 130 interrupted or 143 terminated.

    Without `arguments` the process is the command's own, with its streams and its signals.
    """
    if arguments is not None:
        sys.exit(_run(arguments))
    status = _run_as_process()
    # HiGHS may heed nothing for a minute at a large root, and Python would wait for its thread.
    if any(thread.name == SOLVER_THREAD for thread in threading.enumerate()):
        sys.stderr.flush()
        os._exit(status)
    sys.exit(status)


def _run_as_process() -> int:
    # Scanning numba's and Pyomo's objects, on loading and again on exit, takes half a second.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    outlet = take_over_streams()
    termination = Termination()
    status = 0
    try:
        termination.listen()
        status = _run(None)
        if outlet:
            sys.stdout.flush()
    except KeyboardInterrupt:
        status = 130
    finally:
        termination.stop_listening()
    # A reader such as `head` closes its pipe once it has what it wants.
    if outlet and outlet.fault and not isinstance(outlet.fault, BrokenPipeError):
        return _failure(f"standard output: cannot be written: {outlet.fault.strerror}")
    return 143 if termination.was_requested and status != 2 else status


def _run(arguments: list[str] | None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # names that the console cannot show
    notices = logging.getLogger("sths")
    notices.handlers = [logging.StreamHandler(sys.stderr)]
    notices.setLevel(logging.INFO)
    words = sys.argv[1:] if arguments is None else arguments
    named = [word for word in words[:1] if word in _NAMES.split()]
    try:
        _build(named or _NAMES.split())(arguments, prog_name="sths")
    except InputError as error:
        return _failure(str(error))
    except SystemExit as end:
        return int(end.code or 0)
    finally:
        notices.handlers = []
    return 0


def _failure(message: str) -> int:
    print(f"error: {message}", file=sys.stderr)
    return 2
