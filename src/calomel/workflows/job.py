"""What a run, a footprint and a study's members share: the files beside their fields."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from calomel.config.schema import Config
from calomel.io.documents import write_json
from calomel.model.model import Model
from calomel.model.output.totals import Selection


def report_files(config: Config) -> list[str]:
    """The report's name, if one is asked for."""
    return ["report.html"] if config.output.report else []


def write_summary(folder: Path, summary: dict[str, Any], began: float) -> None:
    """Write `summary.json`, with the seconds since `began` as the total."""
    summary["seconds"]["total"] = time.perf_counter() - began
    write_json(folder / "summary.json", summary)


def resolved_config(model: Model, selection: Selection) -> Config:
    """The configuration with every choice that was left to calomel filled in."""
    config = selection.config
    run = {
        "end": config.emissions_end,
        "sources": config.source_names,
        "timestep_minutes": model.seconds / 60,
    }
    sources = {
        name: config.source(name) for name in config.source_names
    } | selection.sources.resolved
    return config.model_copy(update={"run": config.run.model_copy(update=run), "sources": sources})


def try_report(write: Callable[[Path], object], folder: Path) -> Exception | None:
    """Write a result's report. A fault is returned, because it must not cost the results."""
    try:
        write(folder)
    except Exception as error:
        return error
    return None
