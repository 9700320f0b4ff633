"""What a reader must know about a matrix, in the words that the page and the spreadsheet share."""

import math

from calomel.emulator.levers import Levers
from calomel.emulator.matrix import FACTORS
from calomel.emulator.responses import Responses
from calomel.emulator.wording import ESTIMATED_SECTORS

_FACTORS = (
    "weather years",
    "chemical mechanisms",
    "inventories",
    "emission heights",
    "reactive shares",
)


def explanations(responses: Responses) -> dict[str, str]:
    """Paragraphs by their headings."""
    matrix, provenance = responses.matrix, responses.provenance
    levels, grid = matrix.levels, provenance["config"]["grid"]
    members = [ensemble.today.shape[1] for ensemble in responses.ensembles]
    speciations = ["the inventory's own", *(f"{100 * s:g} %" for s in matrix.reactive_shares)]
    factors = dict(zip(_FACTORS, [*(levels[key] for key in FACTORS), speciations], strict=True))
    varied = [f"{len(names)} {what}" for what, names in factors.items() if len(names) > 1]
    listed = " and ".join(", ".join(varied).rsplit(", ", 1))
    ensemble = (
        f"The ensemble has {members[0]} members: every combination of "
        f"{listed or 'one choice'}. The 95 % ranges come from resampling the members, "
        "and hold no other error of the model. The figure shown is one member's, and may lie at "
        "an end of its range: that does not make it a least or a greatest change."
    )
    fewer_runs = math.prod(matrix.on_countries.shape[:2]) < math.prod(matrix.on_regions.shape[:2])
    if matrix.countries and fewer_runs:
        ensemble += (
            f" Countries have {members[-1]} members, with one weather year and one mechanism, so "
            "their ranges are narrower than they should be."
        )
    replaced = ", ".join(map(responses.label, responses.own_countries))
    own = f", with your inventory for {replaced}" if replaced else ""
    return {
        "What the figures are": (
            "Tonnes (Mg) of mercury that fall in a year, once the air has adjusted, from the "
            f"anthropogenic emissions of {provenance['year']}{own}. They "
            "count every pathway, uptake by plants and by the sea included. Mercury that the "
            "ground gives straight back counts again when it lands, so deposition exceeds emission."
        ),
        "A part, not the whole": (
            "Fire and natural sources come on top, and no scenario moves them. Much of what is "
            "called natural is legacy: mercury that people emitted in the past, and that sea and "
            "soil now give back."
        ),
        "Two tests of a change": (
            "A change is beyond today's range when the new figure lies outside the 95 % range of "
            "today's deposition: the strict test of HERMES (De Simone et al.). Its direction is "
            "clear when the 95 % range of the change itself excludes zero. A small change can "
            "pass the second test and fail the first."
        ),
        "Cuts and reactive shares": (
            "Reactive mercury (Hg2 and HgP) lands near its source, and elemental mercury travels "
            "the globe. Cuts that overlap multiply: 50 % in a region and 50 % in one of its "
            "countries leave that country a quarter. A reactive share that is fixed for a country "
            "overrides its region's. Models differ widely on how much reactive mercury stays near "
            "its source, so trust the direction of such a change more than its size."
        ),
        "Sectors": _sectors(responses.levers),
        "Uncertainty": ensemble,
        "Weather and resolution": (
            _weather(levels["weather"], provenance.get("notes", []))
            + f" The grid is {grid['resolution']}, with {grid['levels']} levels. For a country "
            "smaller than one cell the figures are only indicative, and are marked so. France "
            "includes its overseas departments."
        ),
        "The long term": (
            "The air takes about two years to adjust. Reservoirs of land and ocean in each region "
            "(with the rates of Geyman et al. 2025) then add a slow change in the legacy that they "
            "give back. The path is the difference from keeping today's emissions, or the "
            "baseline's, under which sea and soil would go on changing too. It has no range."
        ),
        "Inputs": "The first of each gives the figures shown. "
        + " ".join(f"{what.capitalize()}: {', '.join(names)}." for what, names in factors.items()),
    }


def _sectors(levers: Levers) -> str:
    if not levers.sectors:
        return "This inventory is not divided by sector, so a cut applies to all sectors alike."
    held = f"The inventory has these sectors: {', '.join(levers.sectors)}."
    if not levers.sectors_estimated:
        return held
    return f"{held} {ESTIMATED_SECTORS} Artisanal and small-scale gold mining is asgm."


def _weather(years: list[str], notes: list[str]) -> str:
    simulated = any("weather" in note and "simulated" in note for note in notes)
    text = "Simulated weather was used: it has seasons, but no real dates." if simulated else ""
    lone = "There is one weather year only: the ranges miss the change between years."
    return " ".join(filter(None, [text, lone if len(years) == 1 else ""]))
