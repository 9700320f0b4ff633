"""A country's brief as the bytes of a PDF, and how such a file is known again."""

import json
from datetime import date
from importlib.metadata import version
from pathlib import Path

from calomel.emulator.brief.findings import Findings
from calomel.emulator.brief.layout import as_pdf
from calomel.emulator.brief.outlook import second_page
from calomel.emulator.brief.plain import name_of, shortened
from calomel.emulator.brief.present import first_page
from calomel.emulator.responses import Responses
from calomel.emulator.scenario import Scenario
from calomel.io.ownership import beginning_with
from calomel.io.settings import BUILTIN

_GMA_2018 = BUILTIN, "GMA_emissions_Hg.0.25x0.25.2015.nc"  # as a matrix names that inventory
_is_pdf = beginning_with(rb"%PDF-")


def render_brief(responses: Responses, country: str, scenario: Scenario) -> tuple[str, bytes]:
    """The country's code, and its two pages. The file's subject is the whole scenario, as JSON."""
    today = date.today()
    found = Findings.of(responses, country, scenario, today.year)
    maker = f"calomel {version('calomel')}"
    metadata = {
        "Title": f"Mercury: {name_of(found.country)}",
        "Subject": json.dumps(found.scenario.to_dict()),
        "Creator": maker,
    }
    footer = (
        f"Made on {today} with {maker}. {_sources(responses)} The names and borders used imply no "
        "opinion on the status of any territory."
    )
    return found.country, as_pdf([first_page(found), second_page(found)], footer, metadata)


def is_brief(file: Path) -> bool:
    """Whether calomel wrote it. A program that edits a PDF adds to its end, or signs it anew."""
    content = file.read_bytes() if _is_pdf(file) else b""
    marks = b"/Creator (calomel ", b"/Producer (Matplotlib ", b"%%EOF"
    return all(content.count(mark) == 1 for mark in marks)


def _sources(responses: Responses) -> str:
    inventory, provenance = responses.matrix.levels["inventory"][0], responses.provenance
    name = "AMAP/UNEP's Global Mercury Assessment 2018" if inventory in _GMA_2018 else inventory
    text = f"Emissions of {provenance['year']}: {shortened(name)}"
    if countries := responses.own_countries:
        whose = name_of(countries[0]) if len(countries) == 1 else f"{len(countries)} countries"
        text += f", and a table supplied for {whose}"
    return f"{text}. Source-receptor matrix of {shortened(provenance['built'])}."
