"""The words that the emulator's forms share: names, a scenario, and the basis of its figures."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

from calomel.emissions.sectors import ASGM, COMBUSTION, INDUSTRY
from calomel.emulator.levers import Levers
from calomel.emulator.responses import Responses
from calomel.emulator.scenario import Scenario
from calomel.geography.regions import region_label


class Words(NamedTuple):
    """A `label` for the page's lists, and a `phrase` for the brief."""

    label: str
    phrase: str


SECTOR_WORDS = {
    ASGM: Words("artisanal gold mining", "artisanal and small-scale gold mining"),
    COMBUSTION: Words("fuel combustion", "burning coal and other fuels"),
    INDUSTRY: Words("industry and waste", "industry, products and waste"),
}
PATHWAY_WORDS = {
    "ssp1-2.6": Words("sustainable (SSP1-2.6)", "a future of strong climate policy"),
    "ssp5-8.5": Words("fossil-fuelled (SSP5-8.5)", "a future of weak climate policy"),
}
TECHNOLOGY_LABELS = {
    "coal-none": "no controls",
    "coal-precipitator": "electrostatic dust filters",
    "coal-fabric-filter": "fabric filters",
    "coal-scrubber": "scrubbers",
    "coal-scrubber-scr": "scrubbers with catalysts",
    "coal-activated-carbon": "activated carbon",
    "cement-none": "cement kilns without controls",
    "cement-dust-recycling": "cement kilns that recycle their dust",
    "cement-eu-average": "cement kilns with the EU's average controls",
    "smelter-none": "smelters without controls",
    "smelter-dust-collector": "smelters with dust collectors",
    "smelter-scrubber": "smelters with scrubbers",
    "smelter-acid-plant": "smelters with acid plants",
    "smelter-mercury-removal": "smelters with mercury removal",
    "gold-open-burning": "open burning of amalgam",
    "gold-retort": "retorts",
    "closed": "closure",
}
NEGLIGIBLE = 0.05  # per cent: a smaller change would be printed as 0.0
ESTIMATED_SECTORS = (
    "Sectors are estimated from the inventory's speciation, not reported by countries."
)


def changes(levers: Levers, scenario: Scenario) -> list[str]:
    """One phrase for each change, in the order in which they apply."""
    phrases = by_lever(scenario)
    return [f"{levers.labels[name].replace(': ', ', ')}: {phrase}" for name, phrase in phrases]


def by_lever(scenario: Scenario, technology: Callable[[str], str] = str) -> list[tuple[str, str]]:
    """As `changes`, with each lever's name apart from what is done to it.

    `technology` gives the words for a technology's name.
    """
    phrases = [(name, f"emissions times {factor:g}") for name, factor in scenario.scale.items()]
    phrases += [(name, f"cut by {percent:g} %") for name, percent in scenario.reduce.items()]
    for each in scenario.controls:
        coal = f", on {each.coal} coal" if each.before.startswith("coal-") else ""
        moved = f"{100 * each.share:g} % moved from {technology(each.before)}"
        phrases.append((each.source, f"{moved} to {technology(each.after)}{coal}"))
    for name, share in scenario.reactive.items():
        phrases.append((name, f"{100 * share:g} % emitted as reactive mercury"))
    for name, part in scenario.shift.items():
        made = "elemental mercury made reactive" if part > 0 else "reactive mercury made elemental"
        phrases.append((name, f"{100 * abs(part):g} % of its {made}"))
    return phrases


def basis(responses: Responses, scenario: Scenario) -> dict[str, Any]:
    """What an answer's changes are against, and what they hold, as values and as a `statement`."""
    sentences = [_against(responses, scenario), _timing(scenario)]
    sentences.append(
        "Deposition is the air's steady answer to those emissions, without the slow change in "
        "what land and sea give back."
    )
    if scenario.start and scenario.year:
        sentences.append(f"Only the change with legacy includes that, as of {scenario.year}.")
    return {
        "against": "baseline" if scenario.pathway else "today",
        "year": scenario.year,
        "in_force": scenario.in_force(scenario.year),
        "near_source": responses.near_source,
        "sectors_estimated": responses.levers.sectors_estimated,
        "changes": changes(responses.levers, scenario),
        "statement": " ".join(filter(None, sentences)),
    }


def long_term_basis(responses: Responses, scenario: Scenario) -> str:
    """What the long term's changes are against, and what they hold."""
    against = _against(responses, replace(scenario, year=None))
    return f"{against} They include the slow change in what land and sea give back."


def notes(responses: Responses, scenario: Scenario) -> list[str]:
    """How an own inventory was read, and what the reader of this scenario should know."""
    found = list(responses.notes)
    if idle := [name for name in scenario.sources if not responses.levers.emits(name)]:
        found.append(f"Changing what emits nothing has no effect: {', '.join(idle)}.")
    if any(_is_estimated(responses, name) for name in scenario.sources):
        found.append(ESTIMATED_SECTORS)
    return found


def _is_estimated(responses: Responses, lever: str) -> bool:
    source, sector = responses.levers.split(lever)
    reported = any(
        row["country"] == source and row["sector"] == sector for row in responses.inventory
    )
    return bool(sector) and responses.levers.sectors_estimated and not reported


def _against(responses: Responses, scenario: Scenario) -> str:
    emissions = f"the emissions of {responses.provenance['year']}"
    if countries := [*map(region_label, responses.own_countries)]:
        whose = ", ".join(countries) if len(countries) <= 5 else f"{len(countries)} countries"
        emissions += f", with your inventory for {whose}"
    if not scenario.pathway:
        return f"Changes are against today, which means {emissions}."
    return (
        f"Changes are against the baseline in {scenario.year or 'each year'}, not against today. "
        f"The baseline is {emissions}, carried along the pathway {scenario.pathway}."
    )


def _timing(scenario: Scenario) -> str:
    if scenario.start is None:
        return "The scenario is wholly in force." if scenario.year else ""
    begins = f"The scenario starts in {scenario.start}"
    if scenario.phase_in:
        begins += f" and is complete in {scenario.start + scenario.phase_in}"
    if scenario.year is None:
        return f"{begins}; these figures hold once it is wholly in force."
    part = 100 * scenario.in_force(scenario.year)
    return f"{begins}; in {scenario.year}, {part:.3g} % of it is in force."
