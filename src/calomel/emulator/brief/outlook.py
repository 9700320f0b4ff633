"""The second page: what a scenario changes, how sure that is, and what is left out."""

import numpy as np
import pandas as pd

from calomel.emulator.brief.findings import Findings
from calomel.emulator.brief.layout import Block, Heading, Lines, Paragraph, Points, Table
from calomel.emulator.brief.plain import (
    Unit,
    about,
    capitalised,
    in_a_sentence,
    percent,
    sector_name,
    short_name_of,
    signed,
)
from calomel.emulator.wording import NEGLIGIBLE, PATHWAY_WORDS, TECHNOLOGY_LABELS, by_lever

_MOST_CHANGES = 6
_KM_A_DEGREE = 111
_ROUNDING = 1e-9  # of an amount; a smaller change is none
_NOTABLE = 0.1  # of a change; the first page tells of a later one that differs by more


def headline(found: Findings) -> str:
    """The scenario's effect, in sentences that can stand alone."""
    name, unit = in_a_sentence(found.country), _landing_unit(found)
    opening = "Under the scenario on page 2"
    if found.is_illustration:
        opening = "As an illustration, if the whole world halved its emissions"
    opening, before = opening + _at_emissions_of(found), found.without_scenario
    if change := _change(before.anthropogenic, found.with_scenario.anthropogenic):
        text = f"{opening}, {_less_or_more(unit, change)} would land on {name} a year."
        if whole := before.anthropogenic + sum(found.background.values()):
            text += f" That is {percent(change, whole)} of all that would otherwise land there."
    else:
        text = f"{opening}, what lands on {name} would not change."
    if emitted := _change(before.emitted, found.with_scenario.emitted):
        own_unit = Unit.fitting(before.emitted, found.with_scenario.emitted)
        text += f" {capitalised(name)} would emit {_less_or_more(own_unit, emitted)} a year."
    # Last, so that no other figure is taken for that year's.
    if abs((later := found.path.whole.iloc[-1]) - change) > _NOTABLE * abs(change):
        text += f" In {found.path.index[-1]}, {_less_or_more(unit, later)} would land on {name}."
    return text


def second_page(found: Findings) -> list[Block]:
    """Its sections."""
    name = in_a_sentence(found.country)
    what = "a worldwide cut by half" if found.is_illustration else "the scenario"
    remark = (
        "The table holds once the air has adjusted, within a few years. It keeps fires and natural "
        "and legacy mercury as they are. Figures are rounded, so they may not add up."
    )
    return [
        Heading(f"What {what} changes for {name}{_at_emissions_of(found)}"),
        *_scenario(found),
        _table(found),
        Paragraph(remark, is_remark=True),
        *_long_term(found),
        Heading("How sure this is"),
        Points(_confidence(found)),
        Heading("What is left out"),
        Points(_omissions(found)),
    ]


def _change(before: float, after: float) -> float:
    return 0.0 if abs(after - before) <= _ROUNDING * before else after - before


def _at_emissions_of(found: Findings) -> str:
    """The figures are the air's steady answer to a year's emissions, not that year's own."""
    return f", at the emissions of {found.scenario.year}" if found.scenario.year else ""


def _less_or_more(unit: Unit, change: float) -> str:
    return f"{about(unit(change))} {'less' if change < 0 else 'more'}"


def _landing_unit(found: Findings) -> Unit:
    """That of the first page, for all that is said of what lands on the country."""
    return Unit.fitting(found.deposited)


def _scenario(found: Findings) -> list[Block]:
    scenario, sentences = found.scenario, []
    if found.start_is_assumed:
        sentences.append(
            f"No start was given, so the change is taken to apply from {scenario.start}."
        )
    elif scenario.start and scenario.phase_in:
        end = scenario.start + scenario.phase_in
        sentences.append(f"The scenario starts in {scenario.start}, and is complete in {end}.")
    else:
        sentences.append(f"The scenario applies in full from {scenario.start}.")
    if (part := scenario.in_force(scenario.year)) < 1:
        made = f"{percent(part, 1)} of it is" if part else "none of it is"
        sentences.append(f"In {scenario.year}, {made} in force.")
    elif scenario.phase_in and scenario.year is None:
        sentences.append("The table shows it complete.")
    if scenario.pathway:
        sentences.append(
            f"Without it, emissions follow their continent's trend in {scenario.pathway.upper()}, "
            f"{PATHWAY_WORDS[scenario.pathway].phrase}."
        )
    else:
        sentences.append("Without it, emissions stay as on page 1.")
    if found.is_illustration:
        opening = (
            "This is an illustration, and no proposal: all emissions from human activity are "
            "halved, everywhere."
        )
        return [Paragraph(" ".join([opening, *sentences]))]
    opening = "Each change is to the emissions of the source named."
    return [Points(_changes(found)), Paragraph(" ".join([opening, *sentences]))]


def _changes(found: Findings) -> list[str]:
    """Those that bear most on the country come first."""
    levers, items = found.responses.levers, []
    phrases = by_lever(found.scenario, TECHNOLOGY_LABELS.__getitem__)
    phrases.sort(key=lambda each: found.relevance(each[0]), reverse=True)
    shown = phrases if len(phrases) <= _MOST_CHANGES else phrases[: _MOST_CHANGES - 1]
    for lever, phrase in shown:
        place, sector = levers.split(lever)
        label = short_name_of(place) + (sector and f" ({sector_name(sector)})")
        idle = "" if levers.emits(lever) else ", but it emits nothing"
        items.append(f"{label}: {phrase}{idle}.")
    if rest := len(phrases) - len(shown):
        items.append(f"And {rest} more changes, which are all counted in the figures.")
    return items


def _table(found: Findings) -> Table:
    name, rest = in_a_sentence(found.country), sum(found.background.values())
    columns = {"Without it": found.without_scenario, "With it": found.with_scenario}
    if found.scenario.pathway:
        columns = {"As on page 1": found.present} | columns
    cases = columns.values()
    landing = {
        f"Landing on {name}": [each.anthropogenic + rest for each in cases],
        "  of which from human activity": [each.anthropogenic for each in cases],
        f"    in {name}": [each.from_itself for each in cases],
        "    elsewhere": [each.from_elsewhere for each in cases],
    }
    own = {f"Emitted by {name}": [each.emitted for each in cases]}
    others = {"Emitted elsewhere": [each.emitted_by_world - each.emitted for each in cases]}
    exported = {f"From {name}, landing elsewhere": [each.exported for each in cases]}
    rows = []
    for group in (own, others, landing, exported):
        unit = _landing_unit(found) if group is landing else Unit.fitting(*max(group.values()))
        for label, amounts in group.items():
            if any(amounts):
                change = _change(*amounts[-2:])
                share = signed(percent(change, amounts[-2]), change) if amounts[-2] else ""
                figures = [*map(unit.number, amounts), signed(unit.number(change), change), share]
                is_part = label.startswith(" ")
                rows.append([label if is_part else f"{label}, {unit.plural}", *figures])
    return Table(["Mercury in a year", *columns, "Change", 'As a share of "without it"'], rows)


def _long_term(found: Findings) -> list[Block]:
    name, path = in_a_sentence(found.country), found.path
    year, (whole, legacy) = int(path.index[-1]), path.iloc[-1]
    heading = Heading(f"By {year}")
    if (largest := path.abs().to_numpy().max()) <= _ROUNDING * found.deposited:
        return [heading, Paragraph(f"Nothing changes for {name} by {year} either.")]
    unit, what = _landing_unit(found), "this cut" if found.is_illustration else "the scenario"
    text = f"In {year}, {_less_or_more(unit, whole)} would land on {name} than without {what}. "
    part = _less_or_more(unit, legacy) if abs(legacy) > 0.01 * abs(whole) else "very little change"
    text += f"That includes {part} from soil and sea, which slowly give back what they receive. "
    text += "This compares two futures, and is no forecast of the total."
    unit = unit if largest * unit.per_mg >= 0.01 else Unit.fitting(largest)
    lines = {"With soil and sea": path.whole, "From the emissions alone": path.whole - path.legacy}
    title = f"Change in the mercury landing on {name}, in {unit.plural} a year"
    table = pd.DataFrame(lines).reindex([path.index[0] - 1, *path.index], fill_value=0.0)
    chart = Lines(title, unit.per_mg * table)
    return [heading, Paragraph(text), *([chart] if largest * unit.per_mg >= 0.01 else [])]


def _confidence(found: Findings) -> list[str]:
    name, responses = in_a_sentence(found.country), found.responses
    points = [_range_of_deposition(found), _range_of_change(found)]
    emitted = found.by_inventory
    if np.ptp(emitted) > 0.05 * emitted.max():
        unit = Unit.fitting(*emitted)
        points.append(
            f"Inventories differ: those in the model put the emissions of {name} at "
            f"{unit.number(emitted.min())} to {unit(emitted.max())} a year."
        )
    degrees = float(responses.provenance["config"]["grid"]["resolution"].partition("x")[0])
    detail = f"The model's cells are about {round(degrees * _KM_A_DEGREE, -1):g} km long"
    detail += ", which blurs what lands near a source."
    if found.present.from_itself and responses.near_source:
        detail += f" What {name} deposits on itself is corrected to a scale of about 50 km."
    elif found.present.from_itself:
        detail += f" So what {name} deposits on itself is likely understated."
    if found.answer["smaller_than_cell"]:
        detail += f" {capitalised(name)} is smaller than a cell, so its figures are indicative."
    return [*points, detail]


def _range_of_deposition(found: Findings) -> str:
    answer, name = found.answer, in_a_sentence(found.country)
    if answer["members"] < 2:
        return "The model was run with one set of inputs, so its figures have no range."
    unit = _landing_unit(found)
    when = _at_emissions_of(found) if found.scenario.pathway else ""
    is_one_run = found.responses.matrix.on_countries.shape[:2] == (1, 1)
    alike = ", all with one weather and chemistry" if is_one_run else ""
    return (
        f"Without the change, {unit.number(answer['lower_Mg'])} to {unit(answer['upper_Mg'])} a "
        f"year land on {name} from human activity{when}. This 95 % range comes from "
        f"{answer['members']} variants of the model{alike}. The true uncertainty is larger."
    )


def _range_of_change(found: Findings) -> str:
    answer = found.answer
    part = f"what lands on {in_a_sentence(found.country)} from human activity"
    legacy = "The later gain or loss from soil and sea has no range, and is less sure."
    if abs(answer["change_percent"]) < NEGLIGIBLE:
        return f"The table's change in {part} is negligible: under {NEGLIGIBLE} % of it. {legacy}"
    if answer["members"] < 2:
        return legacy
    ends = [answer[f"change_{end}_percent"] for end in ("lower", "upper")]
    if not answer["change_significant"]:
        fall, rise = map(percent, ends)
        return (
            f"The direction is uncertain: {part} may fall by {fall} of that amount, or rise by "
            f"{rise} (95 % range). {legacy}"
        )
    least, most = map(percent, sorted(ends, key=abs))
    size = f"{least} to {most} of that amount (95 % range)"
    size = f"{least} of that amount" if least == most else size
    verb = "falls" if answer["change_significant"] == "decrease" else "rises"
    return f"The direction is clear: {part} {verb} by {size}. {legacy}"


def _omissions(found: Findings) -> list[str]:
    return [
        "Releases to water and soil, such as mine tailings and landfill. Only mercury that passes "
        "through the air is counted.",
        "Exposure at the mine, in the gold shop or beside a plant. People there can breathe far "
        "more than these national totals suggest.",
        "Mercury in fish and rice, effects on health, and the cost of measures.",
        f"Any real change in emissions since {found.year}.",
        f"Fishing waters: what lands on {in_a_sentence(found.country)} means its land, and not "
        "its seas.",
    ]
