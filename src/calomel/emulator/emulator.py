"""`Emulator`: the public face of a source-receptor matrix."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from calomel.emulator import wording
from calomel.emulator.matrix import SHIPPED, read_matrix
from calomel.emulator.queries import Queries
from calomel.emulator.responses import Responses
from calomel.emulator.scenario import Changes, ScenarioKeys
from calomel.errors import InputError
from calomel.io.memory import Tabular
from calomel.io.ownership import Recogniser, beginning_with, is_own_page, workbook_with
from calomel.io.staging import replacing, require_replaceable
from calomel.io.tables.writer import as_plain_text

if TYPE_CHECKING:
    from fastapi import FastAPI

    from calomel.emulator.optimiser import Plan

_EXPORTS: dict[str, Recogniser] = {
    ".html": is_own_page,
    ".htm": is_own_page,
    ".xlsx": workbook_with("Pieces"),
    ".csv": beginning_with(rb"\xef\xbb\xbfreceptor,label,"),
}


class Emulator(Queries):
    """How deposition answers a change in anthropogenic emissions. See docs/reference/emulator.md.

    Every method takes the scenario that `query` describes. A source is "all", a region or a
    country, or SOURCE:SECTOR.

    Args:
        matrix: A file from `build_emulator`. The default is the one that comes with calomel.
        inventory: A file or a DataFrame of national totals, which take the place of those
            countries' emissions. For a table that lacks something, a mapping with the `table` and
            its `country`, `year`, `units`, `missing` or `speciation`.
        near_source: Whether to correct countries for what falls near its source, if the matrix can.

    Example:
        >>> table = calomel.Emulator().query(reduce={"CHN": 50})
        >>> table.loc["arctic", ["reference_Mg", "value_Mg", "change_percent"]]
    """

    def __init__(
        self,
        matrix: str | PathLike[str] | None = None,
        *,
        inventory: str | PathLike[str] | Tabular | Mapping[str, Any] | None = None,
        near_source: bool = True,
    ) -> None:
        super().__init__(Responses(read_matrix(Path(matrix or SHIPPED)), inventory, near_source))

    def optimise(
        self,
        measures: str | PathLike[str] | Tabular,
        targets: Mapping[str, float],
        *,
        encoding: str | None = None,
        columns: Mapping[str, str] | None = None,
    ) -> "Plan":
        """The cheapest of a table's `measures` that meet `targets`, and the cost curve.

        Args:
            measures: A file or a DataFrame, with the columns `measure`, `region`,
                `reduction_percent` and `cost`. A change of technology has `sector`, `before`,
                `after` and `share_percent` in place of the reduction.
            targets: By receptor, the per cent by which its anthropogenic deposition must fall.
            encoding: The code page of a file that is not Unicode.
            columns: For a heading, the one to read it as, or "ignore".

        Returns:
            A plan with its `cost`, in the table's unit; the `measures` taken; the same as a
            scenario, `reduce` and `controls`; the `targets`, with what is achieved; the cost
            `curve`; and `notes`, which name any points of the curve that there was no time to
            prove.
        """
        from calomel.emulator.measures import read_measures
        from calomel.emulator.optimiser import optimise

        table = read_measures(measures, self._responses.levers, encoding, columns)
        return optimise(self._responses, table, targets)

    def export(
        self,
        path: str | PathLike[str],
        reduce: Changes = None,
        reactive: Changes = None,
        *,
        shift: Changes = None,
        overwrite: bool = False,
        **plan: Unpack[ScenarioKeys],
    ) -> Path:
        """Write the page (.html), the spreadsheet (.xlsx) or the answer (.csv) for a scenario.

        Args:
            path: The file to write. Its suffix chooses the form.
            reduce: Cuts in per cent by source, such as `{"CHN": 50}`.
            reactive: By source, the fraction emitted as Hg2 and HgP, from 0 to 1.
            shift: As in `query`.
            overwrite: Whether to replace an earlier export.
            **plan: As in `query`. The spreadsheet takes only `scale`.
        """
        from calomel.emulator.spreadsheet.workbook import write_spreadsheet
        from calomel.emulator.web.page import render_page

        file, responses = Path(path), self._responses
        scenario = responses.levers.scenario(reduce, reactive, shift, **plan)
        if (suffix := file.suffix.lower()) not in _EXPORTS:
            raise InputError(f"Cannot export to {file}. End the name with .html, .xlsx or .csv.")
        require_replaceable(file, _EXPORTS[suffix], overwrite=overwrite)
        with replacing(file) as draft, draft.open("wb") as stream:
            if suffix == ".xlsx":
                write_spreadsheet(stream, responses, scenario)
            elif suffix == ".csv":
                table = self.query(reduce, reactive, shift=shift, **plan).reset_index()
                table["scenario"] = "; ".join(wording.changes(responses.levers, scenario))
                table["basis"] = " ".join([table.attrs["basis"], *table.attrs["notes"]])
                table.map(as_plain_text).to_csv(stream, index=False, encoding="utf-8-sig")
            else:
                stream.write(render_page(responses, scenario).encode())
        return file

    def brief(
        self,
        country: str,
        path: str | PathLike[str],
        reduce: Changes = None,
        reactive: Changes = None,
        *,
        shift: Changes = None,
        overwrite: bool = False,
        **plan: Unpack[ScenarioKeys],
    ) -> Path:
        """Write two pages on one country, as a PDF in plain words.

        They say what it emits, what lands on it and from whom, where its own goes, what the
        scenario changes at once and by 2050, how sure that is, and what is left out. A scenario
        without a change gives way to an illustration, in which the world halves its emissions.

        Args:
            country: Its code or its name.
            path: The file to write, ending in .pdf.
            reduce: Cuts in per cent by source, such as `{"GHA:asgm": 50}`.
            reactive: As in `query`.
            shift: As in `query`.
            overwrite: Whether to replace an earlier brief.
            **plan: As in `query`. Without a `start`, the changes begin in the present year.
        """
        from calomel.emulator.brief.document import is_brief, render_brief

        file, responses = Path(path), self._responses
        scenario = responses.levers.scenario(reduce, reactive, shift, **plan)
        if file.suffix.lower() != ".pdf":
            raise InputError(f"Cannot write a brief to {file}. End the name with .pdf.")
        require_replaceable(file, is_brief, overwrite=overwrite)
        _, pdf = render_brief(responses, country, scenario)
        with replacing(file) as draft:
            draft.write_bytes(pdf)
        return file

    def app(self) -> "FastAPI":
        """The page and the API, for any ASGI server."""
        from calomel.emulator.web.api import make_app

        return make_app(self._responses)

    def serve(self, host: str = "127.0.0.1", port: int = 8000) -> None:
        """Serve `app` until interrupted. Port 0 takes any that is free."""
        from calomel.emulator.web.api import serve

        serve(self.app(), host, port)
