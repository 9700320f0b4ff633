"""The command line. Commands import what they need only when they run, so help is instant."""

import gc
import signal
import sys
import warnings
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from calomel.cli.attribute import attribute
from calomel.cli.cycle import cycle
from calomel.cli.emissions import emissions
from calomel.cli.emulator import emulator
from calomel.cli.evaluate import evaluate
from calomel.cli.fire import fire
from calomel.cli.footprint import footprint
from calomel.cli.init import init
from calomel.cli.invert import invert
from calomel.cli.run import run
from calomel.cli.study import compare, study
from calomel.cli.trends import trends
from calomel.cli.weather import weather
from calomel.errors import InputError, command_line_spelling


class _Commands(TyperGroup):
    """Tells of a repeated option that takes one value, where all but the last are dropped.

    Scripts override their own options so. But presets are meant to add up, and are refused.
    """

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        resolved = _, found, rest = super().resolve_command(ctx, args)
        while isinstance(found, TyperGroup) and rest:
            found, rest = found.get_command(ctx, rest[0]), rest[1:]
        if found:
            lenient = found.context_class(found, resilient_parsing=True)
            given: list[Any] = found.make_parser(lenient).parse_args(list(rest))[2]
            for option in dict.fromkeys(each for each in given if given.count(each) > 1):
                problem = f"{option.opts[0]} is given twice, and takes one."
                if option.name == "preset":
                    raise InputError(f"{problem} Keep one.")
                if not (option.multiple or option.is_flag):
                    warnings.warn(f"{problem} The last counts.", stacklevel=1)
        return resolved


app = typer.Typer(
    cls=_Commands,
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for command in (run, init, emissions, evaluate, footprint, invert, attribute, study, compare):
    app.command()(command)
app.command()(cycle)
app.command()(trends)
app.add_typer(emulator, name="emulator")
app.add_typer(weather, name="weather")
app.add_typer(fire, name="fire")


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"calomel {version('calomel')}")
        raise typer.Exit


@app.callback()
def _options(
    context: typer.Context,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Atmospheric mercury: where it is emitted, how it travels and reacts, and where it lands."""
    context.with_resource(command_line_spelling())


def main() -> None:
    """Run a command. A user's mistake ends with its message and status 2."""
    # A scheduler's request to stop clears away unfinished files, as Ctrl-C does.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    gc.set_threshold(100_000)  # or imports and figures set off one full collection after another
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {message}\n"
    try:
        try:
            app(prog_name="calomel")
        finally:
            sys.stdout.flush()  # a full disk must show while it can be explained
    except InputError as error:
        _refuse(error)
    except UnicodeEncodeError as error:
        from calomel.io.paths import not_unicode

        if error.reason != "surrogates not allowed":
            raise
        _refuse(not_unicode(error.object[max(error.start - 200, 0) : error.end + 100]))
    except OSError as error:
        from calomel.io.staging import NO_ROOM

        if error.errno not in NO_ROOM:
            raise
        sys.stdout = None  # or Python would try to flush it again on the way out
        _refuse(f"Cannot write {error.filename or 'the output'}: {error.strerror}. Make room.")


def _refuse(message: object) -> None:
    print(f"Error: {message}", file=sys.stderr)
    sys.exit(2)
