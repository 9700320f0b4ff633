"""`calomel study` and `calomel compare`: many runs, and how they differ."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from calomel.cli.common import (
    AsJson,
    Overrides,
    Scheduler,
    as_json_text,
    changes_in,
    show_notes_and_place,
)


def study(
    study: Annotated[Path, typer.Argument(help="A TOML file: a configuration and its members.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Default: calomel-study.")] = None,
    only: Annotated[
        list[str] | None, typer.Option(metavar="MEMBER", help="Run only this. May be repeated.")
    ] = None,
    overrides: Overrides = None,
    scheduler: Scheduler = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Local workers. Default: one a core.")
    ] = None,
    threads: Annotated[
        int | None,
        typer.Option(metavar="N", help="For each worker. Default: its share of the local cores."),
    ] = None,
    overwrite: Annotated[
        bool, typer.Option("--overwrite", help="Run finished members again.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Run many variants of a configuration on Dask, and compare them. Repeat it to go on."""
    import calomel

    changes = changes_in(overrides)
    result = calomel.study(
        study,
        out,
        only=only or (),
        overrides=changes,
        scheduler=scheduler,
        workers=workers,
        threads=threads,
        overwrite=overwrite,
    )
    if as_json:
        print(as_json_text(result.summary))
    else:
        if result.members:
            print(
                result.table.rename_axis(None).to_string(float_format="{:.3f}".format, na_rep="-")
            )
        by_reason: dict[str, list[str]] = {}
        for name, reason in result.summary["not_run"].items():
            by_reason.setdefault(reason, []).append(name)
        for reason, names in by_reason.items():
            print(f"Not run: {', '.join(names)}. {reason}")
        show_notes_and_place(result.folder, result.summary)
    for name, reason in result.failed.items():
        print(f"Failed: {name}. {reason}", file=sys.stderr)
    if result.failed:
        raise typer.Exit(1 if result.members else 2)


def compare(
    runs: Annotated[
        list[Path], typer.Argument(metavar="DIR DIR...", help="Runs. The first is the reference.")
    ],
    variable: Annotated[
        str, typer.Option(metavar="NAME", help="The map whose differences are tested.")
    ] = "deposition",
    scale: Annotated[
        float, typer.Option(metavar="X", help="In the ratios, a factor on the later runs' sources.")
    ] = 1.0,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the figures to this HTML page.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Compare the deposition of finished runs: by sea, by latitude, and cell by cell."""
    import calomel

    comparison = calomel.compare(runs, variable=variable, scale=scale)
    page = comparison.write(out) if out else None
    if as_json:
        print(as_json_text(comparison.summary))
        return
    basins = comparison.basins.T.to_string(float_format="{:.4g}".format, index_names=False)
    print(f"{comparison!r}\n\nDeposition, Mg\n{basins}")
    for note in comparison.summary["notes"]:
        print(f"Note: {note}")
    if page:
        print(f"Report: {page}")
