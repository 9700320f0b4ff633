"""`calomel emulator`: what lands where, from whom, and what would help."""

import ctypes
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from calomel.cli.common import (
    AsJson,
    ColumnMeanings,
    Encoding,
    Overrides,
    Overwrite,
    Scheduler,
    as_json_text,
    changes_in,
    meanings_in,
    repeated,
)
from calomel.cli.scenario import Asked, number, pairs, with_emulator, with_scenario

emulator = typer.Typer(
    help="The policy emulator: whose deposition changes when emissions do.",
    no_args_is_help=True,
    rich_markup_mode=None,
)


_Texts = list[str] | None


@emulator.command()
@with_scenario
def query(
    asked: Asked,
    receptor: Annotated[
        _Texts, repeated("--receptor", "REGION", "Add who deposits there, and where its own goes.")
    ] = None,
    long_term: Annotated[
        bool, typer.Option("--long-term", help="Add the path over the next 100 years.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Deposition today and in a scenario. A source is all, a region, a country or REGION:SECTOR."""
    from calomel.emulator import queries, text

    opened, keys = asked
    document = opened.answer(**keys)
    exchanges = [queries.exchange_document(opened, name, keys) for name in receptor or () if name]
    if exchanges:
        document["exchange"] = exchanges[-1]
    if len(exchanges) > 1:
        document["exchanges"] = exchanges
    if long_term:
        document["long_term"] = queries.long_term_document(opened, keys)
    print(as_json_text(document) if as_json else text.answer(document, exchanges))


@emulator.command()
@with_emulator
def optimise(
    asked: Asked,
    measures: Annotated[
        Path, typer.Argument(help="A table of measure, region, reduction_percent and cost.")
    ],
    target: Annotated[
        _Texts, repeated("--target", "REGION=PERCENT", "The cut in deposition to reach there.")
    ] = None,
    encoding: Encoding = None,
    column: ColumnMeanings = None,
    as_json: AsJson = False,
) -> None:
    """The cheapest measures that meet deposition targets, and the cost curve."""
    from calomel.emulator import text

    targets = pairs(target, "--target", "arctic=10", "%")
    with _without_native_output():
        plan = asked.emulator.optimise(
            measures, targets, encoding=encoding, columns=meanings_in(column)
        )
    print(as_json_text(plan.to_dict()) if as_json else text.plan(plan))


@emulator.command()
@with_scenario
def export(
    asked: Asked,
    file: Annotated[Path, typer.Argument(metavar="FILE.html|FILE.xlsx|FILE.csv")],
    overwrite: Overwrite = False,
) -> None:
    """Write the page, which works offline, the spreadsheet, or a scenario's table."""
    asked.emulator.export(file, overwrite=overwrite, **asked.keys)
    _print_inventory_notes(asked)
    print(f"Wrote {file}")


@emulator.command()
@with_scenario
def brief(
    asked: Asked,
    country: Annotated[str, typer.Argument(help="Its code or its name, as in GHA.")],
    out: Annotated[Path, typer.Option(metavar="FILE.pdf")] = Path("mercury-brief.pdf"),
    overwrite: Overwrite = False,
) -> None:
    """Write two pages on one country for a minister, as a PDF. The scenario may be left out."""
    file = asked.emulator.brief(country, out, overwrite=overwrite, **asked.keys)
    _print_inventory_notes(asked)
    print(f"Wrote {file}")


@emulator.command()
@with_emulator
def serve(
    asked: Asked,
    host: Annotated[str, typer.Option(help="Another address opens it to others.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any that is free.")] = 8000,
) -> None:
    """Serve the page and the API, until Ctrl-C."""
    _print_inventory_notes(asked)
    asked.emulator.serve(host, port)


@emulator.command()
def build(
    config: Annotated[
        Path | None, typer.Argument(help="The central member, as for `calomel run`.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="FILE")] = Path("emulator.nc"),
    overrides: Overrides = None,
    weather: Annotated[
        _Texts, repeated("--weather", "YEAR|PATH[@YEAR]", "Another year of weather.")
    ] = None,
    mechanism: Annotated[_Texts, repeated("--mechanism", "SCHEME", "Another mechanism.")] = None,
    inventory: Annotated[
        _Texts, repeated("--inventory", "PATH|NAME", "Another inventory, or [sources.NAME].")
    ] = None,
    height: Annotated[
        _Texts, repeated("--height", "NAME|none", "Another height. Default: boundary-layer.")
    ] = None,
    reactive_share: Annotated[
        _Texts,
        repeated("--reactive-share", "FRACTION|none", "Another speciation. Default: 0 and 0.5."),
    ] = None,
    countries: Annotated[
        str, typer.Option(metavar="central|all|none", help="The runs with countries as receptors.")
    ] = "central",
    footprints: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Keep the runs here, and reuse any found.")
    ] = None,
    scheduler: Scheduler = None,
    workers: Annotated[int, typer.Option(metavar="N", help="Local runs at once.")] = 1,
    threads: Annotated[
        int | None, typer.Option(metavar="N", help="A run's. Default: all for one worker, else 1.")
    ] = None,
    overwrite: Overwrite = False,
    as_json: AsJson = False,
) -> None:
    """Make a source-receptor matrix and its ensemble from backward runs of the linear model."""
    import calomel

    choices: dict[str, Any] = {}
    if height:
        choices["heights"] = [name for name in height if name != "none"]
    if reactive_share:
        shares = (share for share in reactive_share if share != "none")
        choices["reactive_shares"] = [number(s, f"--reactive-share {s}", "0.5") for s in shares]
    built = calomel.build_emulator(
        config,
        out,
        overrides=changes_in(overrides),
        weather=weather or (),
        mechanisms=mechanism or (),
        inventories=inventory or (),
        countries=countries,
        footprints=footprints,
        scheduler=scheduler,
        workers=workers,
        threads=threads,
        overwrite=overwrite,
        **choices,
    )
    done = f"Wrote {out}. Ask it with `calomel emulator query --matrix {out}`."
    print(as_json_text(built.provenance) if as_json else done)


def _print_inventory_notes(asked: Asked) -> None:
    from calomel.emulator.queries import inventory_notes

    for note in inventory_notes(asked.emulator):
        print(f"Note: {note}", flush=True)


@contextmanager
def _without_native_output() -> Iterator[None]:
    """Drop what compiled code prints. HiGHS has a line for its developers that no option stops."""
    kept = os.dup(1)
    try:
        with Path(os.devnull).open("wb") as nowhere:
            os.dup2(nowhere.fileno(), 1)
        yield
    finally:
        if os.name == "posix":
            ctypes.CDLL(None).fflush(None)
        os.dup2(kept, 1)
        os.close(kept)
