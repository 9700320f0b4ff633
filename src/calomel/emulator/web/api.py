"""The HTTP API, and its server. It reads nothing but its matrix, and writes nothing."""

import socket
import sys
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import cache, lru_cache
from importlib.metadata import version
from typing import Any, Literal

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, JSONResponse
from pydantic import BaseModel, Field

from calomel.emulator.own_inventory import read_inventory
from calomel.emulator.queries import Queries, exchange_document, long_term_document
from calomel.emulator.request import (
    EXAMPLE,
    MOST_BYTES,
    ScenarioRequest,
    fault,
    sent_table,
    table_of,
)
from calomel.emulator.responses import Responses
from calomel.emulator.web.page import render_page
from calomel.errors import InputError, argument

_MOST_VARIANTS = 2  # matrices with an inventory that are kept for the next request
_PDF = "application/pdf"
_Verdict = Literal["decrease", "increase"] | None


class Scenario(ScenarioRequest):
    """A source is all, a region, a country's ISO code, or SOURCE:SECTOR."""


class Amount(BaseModel):
    """Mg a year."""

    reference_Mg: float = Field(description="Today, or with a pathway its baseline in the year.")
    value_Mg: float = Field(description="In the scenario.")
    today_Mg: float


class Receptor(Amount):
    """Anthropogenic deposition in Mg a year, with 95 % intervals, and what other sources add."""

    label: str
    kind: Literal["land", "ocean", "own", "total", "country"]
    change_percent: float = Field(description="Against the reference.")
    lower_Mg: float = Field(description="Of the reference.")
    upper_Mg: float
    significant: _Verdict = Field(description="Whether the value lies outside that interval.")
    value_lower_Mg: float
    value_upper_Mg: float
    change_lower_percent: float
    change_upper_percent: float
    change_significant: _Verdict = Field(description="Whether the change's interval excludes 0.")
    fire_Mg: float
    natural_Mg: float
    other_Mg: float
    members: int
    smaller_than_cell: bool
    change_from_today_percent: float
    change_with_legacy_Mg: float | None = Field(
        None, description="With a start and a year: the change with what land and sea give back."
    )


class Basis(BaseModel):
    """What the figures are measured against, and what they hold."""

    against: Literal["today", "baseline"]
    year: int | None
    in_force: float = Field(description="The part of the changes that has been made by then.")
    near_source: bool
    sectors_estimated: bool
    changes: list[str]
    statement: str


class Reading(BaseModel):
    """An inventory as it was read. Its rows serve as the `inventory` of a scenario."""

    inventory: list[dict[str, Any]]
    notes: list[str]


class Answer(Reading):
    """Regions and countries overlap, so add up one kind only."""

    receptors: dict[str, Receptor]
    totals: dict[str, Receptor]
    emission: Amount
    scenario: dict[str, Any]
    basis: Basis


def make_app(responses: Responses) -> FastAPI:
    """FastAPI's own documentation pages load scripts from elsewhere, so they are left out."""
    app = FastAPI(
        title="calomel emulator", version=version("calomel"), docs_url=None, redoc_url=None
    )
    page = cache(lambda: render_page(responses, responses.levers.scenario(), served=True))

    @lru_cache(_MOST_VARIANTS)
    def variant(changes: str) -> Responses:
        asked = Scenario.model_validate_json(changes)
        inventory = (
            table_of(responses.inventory) if asked.inventory is None else asked.own_inventory()
        )
        near_source = responses.near_source if asked.near_source is None else asked.near_source
        return Responses(responses.stored, inventory, near_source)

    def responses_for(asked: Scenario) -> Responses:
        """The server's own matrix, unless the request has an inventory or sets `near_source`."""
        same_inventory = asked.inventory in (None, responses.inventory)
        if same_inventory and asked.near_source in (None, responses.near_source):
            return responses
        return variant(asked.model_dump_json(include={"inventory", "near_source"}))

    def queries_for(asked: Scenario) -> Queries:
        return Queries(responses_for(asked))

    @app.get("/", response_class=HTMLResponse, include_in_schema=False)
    def show_page() -> str:
        return page()

    @app.get("/api/matrix")
    def matrix() -> dict[str, Any]:
        """The sources and receptors, each with its label, and the matrix's provenance."""
        receptors = {name: responses.label(name) for name in responses.names}
        names = {"sources": responses.levers.labels, "receptors": receptors}
        return names | {"provenance": responses.provenance}

    @app.post("/api/scenario", response_model=Answer, response_model_exclude_unset=True)
    def scenario(asked: Scenario) -> dict[str, Any]:
        """Deposition on every receptor, without and with the scenario."""
        return queries_for(asked).answer(**asked.keys())

    @app.post("/api/exchange")
    def exchange(receptor: str, asked: Scenario) -> dict[str, Any]:
        """Who deposits on a region or country, and where its own emissions land, in Mg a year."""
        return exchange_document(queries_for(asked), receptor, asked.keys())

    @app.post("/api/long-term")
    def long_term(asked: Scenario) -> dict[str, Any]:
        """The scenario's difference from today's emissions or the pathway's, over 100 years."""
        return long_term_document(queries_for(asked), asked.keys())

    @app.post("/api/brief", response_class=Response, responses={200: {"content": {_PDF: {}}}})
    def brief(country: str, asked: Scenario) -> Response:
        """Two pages on one country, as a PDF."""
        from calomel.emulator.brief.document import render_brief  # matplotlib is slow to import

        chosen = responses_for(asked)
        code, pdf = render_brief(chosen, country, chosen.levers.scenario(**asked.keys()))
        name = f'attachment; filename="mercury-brief-{code}.pdf"'
        return Response(pdf, media_type=_PDF, headers={"Content-Disposition": name})

    @app.post("/api/inventory")
    async def inventory(request: Request, country: str | None = None) -> Reading:
        """Read the body: national totals, as text or xlsx. `country` serves if it names none."""
        sent = sent_table(await request.body())
        table = await run_in_threadpool(read_inventory, sent, responses.stored, country)
        return Reading(inventory=table.rows(), notes=list(table.notes))

    app.middleware("http")(_limit_size)
    app.add_exception_handler(InputError, lambda _, error: _refusal(422, str(error)))
    app.exception_handler(RequestValidationError)(_explain)
    return app


def serve(app: FastAPI, host: str, port: int) -> None:
    """Print the address on standard error, and serve until interrupted."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        raise InputError(
            f"Cannot listen on {host}, port {port}: {error.strerror}. Choose another "
            f"{argument('port')} or {argument('host')}."
        ) from None
    with listener, suppress(KeyboardInterrupt):
        address = f"http://{f'[{host}]' if ':' in host else host}:{listener.getsockname()[1]}"
        print(f"The page is at {address}/ and the API at {address}/openapi.json", file=sys.stderr)
        uvicorn.Server(uvicorn.Config(app, log_level="warning")).run([listener])


async def _limit_size(
    request: Request, proceed: Callable[[Request], Awaitable[Response]]
) -> Response:
    """The server reads no more of a body than its stated length."""
    length = request.headers.get("content-length", "0")
    if "transfer-encoding" in request.headers or not length.isdecimal():
        return _refusal(411, "Send the request whole, with a Content-Length.")
    if int(length) > MOST_BYTES:
        return _refusal(413, f"A request may hold {MOST_BYTES} bytes. Send a smaller one.")
    return await proceed(request)


def _explain(_: Request, error: RequestValidationError) -> Response:
    """One sentence, as for any other mistake. The default echoes the input, and fails on NaN."""
    return _refusal(422, f"{fault(error.errors())}. Send application/json such as {EXAMPLE}.")


def _refusal(status: int, message: str) -> Response:
    return JSONResponse({"detail": message.encode(errors="replace").decode()}, status)
