"""A scenario as JSON: the body of a request to the API, and a file for the command line."""

import json
from collections import Counter
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from calomel.emissions.pathways import PATHWAYS
from calomel.emulator.names import LONGEST_ECHO
from calomel.emulator.scenario import MOST_GROWTH, USUAL_COAL
from calomel.errors import InputError
from calomel.io.memory import in_memory
from calomel.io.paths import InMemory, Snapshot
from calomel.io.tables.files import marked_encoding, read_bytes

MOST_BYTES = 256 * 1024  # of a body
EXAMPLE = '{"reduce": {"east-asia": 50}, "reactive": {"europe": 0.2}}'
_Table = str | list[dict[str, str | float | None]]
_Fraction = Annotated[float, Field(ge=0, le=1)]


class _Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class Control(_Strict):
    """A share of a sector's emissions moves from one control technology to another."""

    region: str = "all"
    sector: str | None = None
    before: str = Field(examples=["coal-precipitator"])
    after: str = Field(examples=["coal-scrubber"])
    share: _Fraction
    coal: str = USUAL_COAL


class Inventory(_Strict):
    """A table of national totals, and what it does not say itself."""

    table: _Table
    country: str | None = None
    year: int | None = None
    units: str | None = None
    missing: str | None = None
    speciation: dict[str, float] | None = None


class ScenarioRequest(_Strict):
    """The keys of `Emulator.query`, and the `inventory` and `near_source` of `Emulator`."""

    scale: dict[str, Annotated[float, Field(ge=0, le=MOST_GROWTH)]] = Field(
        {}, description="Factors on emission.", examples=[{"GHA": 1.3}]
    )
    reduce: dict[str, Annotated[float, Field(ge=0, le=100)]] = Field(
        {}, description="Cuts in emission, in per cent.", examples=[{"east-asia": 50}]
    )
    controls: list[Control] = []
    reactive: dict[str, _Fraction] = Field(
        {}, description="The fraction emitted as Hg2 and HgP.", examples=[{"europe": 0.2}]
    )
    shift: dict[str, Annotated[float, Field(ge=-1, le=1)]] = Field(
        {},
        description="The fraction of Hg2 and HgP made Hg0 (negative), or of Hg0 made reactive.",
        examples=[{"IND": -0.5}],
    )
    pathway: str | None = Field(None, description="The baseline.", examples=list(PATHWAYS))
    start: int | None = Field(None, description="The year in which the changes begin.")
    phase_in: int | None = Field(None, description="The years that they take.")
    year: int | None = Field(None, description="The year to answer for.")
    inventory: _Table | Inventory | None = Field(
        None,
        description="National totals in place of the matrix's: a table's text, or its rows. "
        "An empty list sets aside one that the server was started with.",
    )
    near_source: bool | None = Field(
        None, description="False leaves out the correction for what falls near its source."
    )

    def keys(self) -> dict[str, Any]:
        """The arguments of `Emulator.query`."""
        return self.model_dump(exclude={"inventory", "near_source"})

    def own_inventory(self) -> dict[str, Any] | None:
        """The `inventory` of `Emulator`. Text is always the table itself, and never a path."""
        if not isinstance(given := self.inventory, Inventory):
            return None if given is None or given == [] else {"table": table_of(given)}
        return given.model_dump(exclude_none=True) | {"table": table_of(given.table)}


def table_of(given: _Table) -> InMemory | None:
    """A table's text or its rows, as readers take them."""
    if isinstance(given, str):
        return sent_table(given.encode("utf-8-sig", "replace"))
    frame = pd.DataFrame(given, pd.RangeIndex(1, len(given) + 1))
    return in_memory(frame, "the inventory") if given else None


def sent_table(content: bytes) -> InMemory:
    """The bytes of a table's file, as readers take them."""
    return InMemory("sent", Snapshot("table", content, ()), "the inventory")


def read_request(file: Path) -> ScenarioRequest:
    """A file that holds the body of a request."""
    content = read_bytes(file)
    text = content.decode(marked_encoding(content) or "cp1252", "replace")
    text = text.lstrip("\N{ZERO WIDTH NO-BREAK SPACE}")
    try:
        request = ScenarioRequest.model_validate_json(text)
    except ValidationError as error:
        raise InputError(
            f"{file}: {fault(error.errors())}. Write JSON such as {EXAMPLE}."
        ) from None

    def refuse_repeats(pairs: list[tuple[str, Any]]) -> None:
        for key, count in Counter(key for key, _ in pairs).items():
            if count > 1:
                raise InputError(
                    f'{file} has the key "{key[:LONGEST_ECHO]}" twice in one object, and only the '
                    "last would count. Join them into one."
                )

    json.loads(text, object_pairs_hook=refuse_repeats)
    return request


def fault(errors: Any) -> str:
    """The place and the kind of pydantic's first complaint. Its own text echoes all the input."""
    place = ".".join(str(key)[:LONGEST_ECHO] for key in errors[0]["loc"])
    return ": ".join(filter(None, [place, errors[0]["msg"]]))
