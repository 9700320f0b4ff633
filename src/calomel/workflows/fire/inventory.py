"""An inventory of fire mercury, and the folder that holds it."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from typing import Any

import tomli_w
import xarray as xr

from calomel.config.loading import files_read, with_stored_inputs
from calomel.emissions.fire.form import Rows
from calomel.emissions.fire.places import mesh_at
from calomel.io.documents import jsonable, write_json
from calomel.io.memory import Gridded, Tabular, in_memory
from calomel.io.periods import Period
from calomel.io.progress import progress_bar
from calomel.io.settings import BUILTIN
from calomel.io.staging import OutputFolder
from calomel.workflows.fire.emissions_file import writing
from calomel.workflows.fire.report import write_fire_report
from calomel.workflows.fire.source import FireSource, fire_settings
from calomel.workflows.fire.totals import add_up, summary_of

PathLike = str | os.PathLike[str]
Input = Gridded | Tabular | PathLike


def fire_inventory(
    path: Input = BUILTIN,
    out: PathLike | None = None,
    *,
    resolution: str | None = None,
    overwrite: bool = False,
    progress: bool = False,
    **settings: Any,
) -> xr.Dataset:
    """Mercury from the fires at `path`, in Mg. `settings` are keys of `[sources.fire]`.

    An xarray object, or a DataFrame of FIRMS detections, can stand for a path.

    The variable `emission` is on (species, year, region, vegetation).
    docs/reference/fires.md lists the rest.
    With `out`, that folder gets emissions.nc (on the input's grid, or at a `resolution` such as
    "2x2.5"), config.toml, summary.json and report.html.
    """
    keys = {"path": as_setting(path, "path"), **settings}
    with InventoryWriter(out, resolution, overwrite, progress, [keys]) as writer:
        totals = writer.add_up(writer.open(keys))
        writer.finish(totals)
    return totals


def as_setting(path: Input, argument: str) -> str:
    """A path as text, or data in memory under the name of its argument."""
    return os.fspath(in_memory(path, argument))


class InventoryWriter(ExitStack):
    """The files of one inventory. They appear in `out` together, and only if all goes well.

    `sources` are the keys of each source that the job reads.
    """

    def __init__(
        self,
        out: PathLike | None,
        resolution: str | None,
        overwrite: bool,
        progress: bool,
        sources: Iterable[dict[str, Any]],
    ) -> None:
        super().__init__()
        self._mesh = None if resolution is None else mesh_at(resolution, "resolution")
        self._stage = None
        if out is not None:
            inputs = [file for keys in sources for file in files_read(fire_settings(keys))]
            writes = "config.toml", "emissions.nc", "report.html"
            output = OutputFolder(out, writes, inputs, overwrite=overwrite)
            self._stage = self.enter_context(output.staging())
        self._show = self.enter_context(progress_bar(progress))

    def open(self, keys: Mapping[str, Any]) -> FireSource:
        """The fires of `keys`. The ignition model first reads a year of weather for them."""
        self._show("Preparing the fires", 0)
        return FireSource.open(keys)

    def add_up(
        self, source: FireSource, write: bool = True, about: str = "the fires"
    ) -> xr.Dataset:
        """The source's totals, with their summary as the attribute "summary"."""
        periods = source.read()
        if self._stage and write:
            mesh = self._mesh or source.fires.mesh
            periods = writing(self._stage / "emissions.nc", source, mesh)
            self.callback(periods.close)
            keys = with_stored_inputs(source.settings, self._stage).model_dump(exclude_none=True)
            text = tomli_w.dumps({"sources": {"fire": keys}})
            (self._stage / "config.toml").write_text(text, encoding="utf-8")
        totals = add_up(source, self._counted(periods, len(source.periods), about))
        return totals.assign_attrs(summary=summary_of(totals, source))

    def finish(
        self,
        totals: xr.Dataset,
        present: xr.Dataset | None = None,
        by_driver: Mapping[str, xr.Dataset] | None = None,
    ) -> None:
        """Write the report and the summary. A projection has the `present` to compare with."""
        if self._stage:
            self._show("Writing the report", 0)
            config = (self._stage / "config.toml").read_text(encoding="utf-8")
            write_fire_report(self._stage / "report.html", totals, config, present, by_driver or {})
            write_json(self._stage / "summary.json", jsonable(totals.attrs["summary"]))
            self._show("Writing the report", 1)

    def _counted(
        self, periods: Iterable[tuple[Period, Rows]], count: int, about: str
    ) -> Iterator[tuple[Period, Rows]]:
        for done, item in enumerate(periods, 1):
            self._show(f"Adding up {about}", done / count)
            yield item
