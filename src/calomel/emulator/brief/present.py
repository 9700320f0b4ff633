"""The first page: what a country emits, what lands on it, and where its own goes."""

from calomel.emissions.inventory import ALL
from calomel.emissions.sectors import ASGM
from calomel.emulator.brief.findings import Findings
from calomel.emulator.brief.layout import Bar, Bars, Block, Heading, Paragraph, Points, Title
from calomel.emulator.brief.outlook import headline
from calomel.emulator.brief.plain import (
    Unit,
    about,
    capitalised,
    in_a_sentence,
    mass,
    name_of,
    percent,
    sector_name,
    short_name_of,
)
from calomel.plot.style import COLOURS

_OWN, _OTHERS, _SEAS, _BACKGROUND = COLOURS[1], COLOURS[0], COLOURS[5], "#9aa5af"
_MOST_SECTORS, _MOST_ORIGINS, _MOST_DESTINATIONS = 4, 4, 3
_LEAST_ESTIMATED = 0.02  # of a country's emissions, for a sector to be named
_BACKGROUNDS = {
    "natural": "Natural and legacy mercury",
    "fire": "Wildfires and other open fires",
    "other": "Other sources",
}
_Row = tuple[str, float, str]  # label, Mg a year and colour


def first_page(found: Findings) -> list[Block]:
    """The main points, and then a section for each."""
    year = found.responses.provenance["year"]
    years = f"{found.year} there and {year} elsewhere" if found.year != year else year
    subtitle = f"Model estimates, not measurements, for the emissions to air of {years}."
    if found.country == "FRA":
        subtitle += " France includes its overseas departments."
    points = [_emitted(found), _deposited(found), _exported(found), headline(found)]
    return [
        Title(f"Mercury: {name_of(found.country)}", subtitle),
        Points([point for point in points if point], shaded=True),
        *_emissions(found),
        *_origins(found),
        *_destinations(found),
    ]


def _emitted(found: Findings) -> str:
    name, flows = in_a_sentence(found.country), found.present
    if not flows.emitted:
        return f"The inventory for {found.year} lists no emissions of mercury from {name}."
    return (
        f"Human activity in {name} emitted {about(mass(flows.emitted))} of mercury to the air in "
        f"{found.year}. That is {percent(flows.emitted, flows.emitted_by_world)} of the world's "
        "emissions from human activity."
    )


def _deposited(found: Findings) -> str:
    name, flows, whole = in_a_sentence(found.country), found.present, found.deposited
    if not whole:
        return f"In the model, no mercury lands on {name}."
    shares = [
        (flows.from_itself, "from its own emissions"),
        (flows.from_elsewhere, "from human activity elsewhere"),
        (whole - flows.anthropogenic, "from natural, legacy and other sources"),
    ]
    *first, last = (f"{percent(part, whole)} {whence}" for part, whence in shares if part > 0)
    parts = f"{', '.join(first)} and {last}" if first else last
    parts = parts.replace("%", "% comes", 1)
    amount = capitalised(about(mass(whole)))
    return f"{amount} of mercury land on {name} a year. Of that amount, {parts}."


def _exported(found: Findings) -> str:
    flows = found.present
    if not (whole := flows.from_itself + flows.exported):
        return ""
    return (
        f"Of all that the emissions of {in_a_sentence(found.country)} deposit worldwide, "
        f"{percent(flows.exported, whole)} lands on other countries or at sea."
    )


def _emissions(found: Findings) -> list[Block]:
    name, sectors = in_a_sentence(found.country), found.by_sector
    heading = Heading(f"What {name} emits")
    if sectors.empty:
        text = "The inventory lists nothing. Small sources may exist that it has missed."
        return [heading, Paragraph(text)]
    whose = " These emissions are from the table supplied for this brief." if found.reported else ""
    forms = (
        "Elemental mercury stays in the air for months, and travels the globe. Reactive mercury "
        f"tends to land nearby, and is {percent(found.oxidised, found.present.emitted)} of what "
        f"{name} emits.{whose}"
    )
    if list(sectors.index) == [ALL]:
        return [heading, Paragraph(f"{forms} The inventory is not divided by sector.")]
    from_table = set(sectors.index) <= set(found.reported)
    estimated = not from_table and (
        found.responses.levers.sectors_estimated or ALL in found.reported
    )
    # An estimate gives a trace of gold mining to countries that have none.
    named = sectors[sectors >= _LEAST_ESTIMATED * sectors.sum()] if estimated else sectors
    rest = "Other sectors" if len(named) > _MOST_SECTORS else "Too little to assign to a sector"
    named = named[:_MOST_SECTORS]
    rows = [(capitalised(sector_name(str(sector))), mg, _OWN) for sector, mg in named.items()]
    rows.append((rest, sectors[len(named) :].sum(), _OWN))
    what = "Sector, estimated" if estimated else "Sector"
    blocks: list[Block] = [heading, Paragraph(forms), _bars(rows, what, "Share of its emissions")]
    if estimated:
        remark = f"The split by sector is an estimate, not reported by {name}, and may be far off."
        if ASGM in named.index[1:]:
            remark += " It can show gold mining where there is none."
        blocks.append(Paragraph(remark, is_remark=True))
    return blocks


def _origins(found: Findings) -> list[Block]:
    name, flows, origins = in_a_sentence(found.country), found.present, found.origins
    heading = Heading(f"What lands on {name}, and from whom")
    if not found.deposited:
        return [heading, Paragraph("Nothing, in the model.")]
    leaders = origins[:_MOST_ORIGINS]
    rows = [(f"{short_name_of(found.country)} itself", flows.from_itself, _OWN)]
    rows += [(short_name_of(str(code)), amount, _OTHERS) for code, amount in leaders.items()]
    rows.append(("Human activity everywhere else", flows.from_elsewhere - leaders.sum(), _OTHERS))
    rows += [(label, found.background[key], _BACKGROUND) for key, label in _BACKGROUNDS.items()]
    text = ""
    if flows.anthropogenic:
        new = percent(flows.anthropogenic, found.deposited)
        text = f"Of all the mercury that lands on {name}, {new} is newly emitted by people. "
    if flows.from_itself:
        own = percent(flows.from_itself, flows.anthropogenic)
        text += f"Of that new part, {own} comes from its own emissions. "
    if found.background["natural"]:
        text += (
            "Legacy mercury was emitted by people in the past, and soil and sea now give it back. "
            "It is counted together with natural mercury, from rock and volcanoes."
        )
    else:
        text += "Natural and legacy mercury are not in these figures, and would come on top."
    return [heading, Paragraph(text), _bars(rows, "From", "Share of all that lands")]


def _destinations(found: Findings) -> list[Block]:
    name, flows, others = in_a_sentence(found.country), found.present, found.destinations
    if not (whole := flows.from_itself + flows.exported):
        return []
    leaders = others[:_MOST_DESTINATIONS]
    rows = [(f"{short_name_of(found.country)} itself", flows.from_itself, _OWN)]
    rows += [(short_name_of(str(code)), amount, _OTHERS) for code, amount in leaders.items()]
    rows.append(("All other countries and territories", others[len(leaders) :].sum(), _OTHERS))
    rows.append(("Seas and oceans", flows.exported - others.sum(), _SEAS))
    unit = Unit.fitting(whole)
    text = (
        f"Its emissions deposit {about(unit(whole))} a year worldwide. Of that amount, "
        f"{percent(found.on_arctic, whole)} lands in the Arctic, on land or sea."
    )
    if whole > flows.emitted and unit(whole) != unit(flows.emitted):
        text += " More lands than was emitted, because some rises again and is counted twice."
    return [
        Heading(f"Where the emissions of {name} land"),
        Paragraph(text),
        _bars(rows, "Lands on", "Share of all that it deposits"),
    ]


def _bars(rows: list[_Row], what: str, base: str) -> Bars:
    """Rows that make up a whole, which `base` names."""
    whole = sum(max(amount, 0) for _, amount, _ in rows)
    unit = Unit.fitting(whole)
    bars = [
        Bar(label, amount, colour, (unit.number(amount), percent(amount, whole)))
        for label, amount, colour in rows
        if amount > 1e-12 * whole
    ]
    return Bars(bars, (what, f"{capitalised(unit.plural)} a year", base))
