"""The report of one run."""

import os
from pathlib import Path
from typing import Any

import tomli_w

from calomel.errors import InputError
from calomel.io.settings import BUILTIN
from calomel.model.output.result import Result
from calomel.observations.evaluation import evaluate
from calomel.plot.style import styled
from calomel.report.evaluation import evaluation_blocks
from calomel.report.page import Block, Columns, Section, write_page
from calomel.report.run import (
    attribution_blocks,
    budget_blocks,
    field_pictures,
    headlines,
    inputs_blocks,
    share_maps,
    subtitle_of,
)


@styled()
def write_run_report(folder: str | os.PathLike[str]) -> Path:
    """Write `report.html` in a run's folder, from the files there alone."""
    result = Result(folder)
    summary, keys = result.summary, result.stored_keys()
    config = tomli_w.dumps(keys)
    with result.fields as fields:
        subtitle = subtitle_of(summary, fields, config)
        maps: list[Block] = [
            "Means over the run. Concentrations are per cubic metre of air at 0 °C and 1 atm.",
            Columns(field_pictures(fields)),
        ]
        shares = share_maps(fields)
        scores = _against_observations(result, keys.get("output", {}))
    sections = [
        Section("", [headlines(summary)]),
        Section("Maps", maps),
        Section("Budget", budget_blocks(summary)),
        Section("Deposition by source and region", attribution_blocks(summary, shares)),
        Section("Against observations", scores),
        Section("Inputs and notes", inputs_blocks(summary, config)),
    ]
    title = "Atmospheric mercury in a nest" if "bounds" in summary else "Atmospheric mercury"
    return write_page(result.folder / "report.html", title, subtitle, sections)


def _against_observations(result: Result, output: dict[str, Any]) -> list[Block]:
    """With the run's own stations; failing that, as for a bare list of sites, the built-in ones."""
    own = output.get("stations", BUILTIN)
    problems: list[Block] = []
    for observations in dict.fromkeys([own, BUILTIN]):
        try:
            columns = output.get("station_columns") if observations == own else None
            path = observations if observations == BUILTIN else result.folder / observations
            return [*problems, *evaluation_blocks(evaluate(result, path, columns=columns))]
        except InputError as error:  # a finished run must not be lost for this
            problems.append(f"Not scored against {observations}, as calomel evaluate says: {error}")
    return problems
