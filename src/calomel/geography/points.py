"""Points on the globe, such as the stacks of power plants, and the cells that hold them."""

import re
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from calomel.geography.grid import Mesh
from calomel.io.tables.columns import column_key
from calomel.io.tables.table import Table
from calomel.kernels.arrays import Array, Indices

LAT = ("lat", "latitude")
LON = ("lon", "longitude", "long", "lng")
_AXES = {"lat": (LAT, -90, 90, "north", "south"), "lon": (LON, -180, 360, "east", "west")}
_POSITION = re.compile(
    r"(?:site|station|gps|gg?|dec|decimal)?(lat|lon)(?:itude|gitude|g)?"
    r"(?:(?:dd|deg|degrees?|decimal|gps|wgs84|north|south|east|west|[nsew])*"
    r"|(?P<side>hem|hemi|hemisphere|dir|direction|ref))"
)
_SIDES = {"ns": "lat", "northsouth": "lat", "hemisphere": "lat", "ew": "lon", "eastwest": "lon"}
# Degrees, perhaps with minutes and seconds, and a letter before or after: 40°41'S, W 72.87.
_WRITTEN = (
    r"^(?P<before>[nsew])? ?(?P<minus>-)?(?P<deg>[0-9]+(?:[.,][0-9]+)?)"
    r"(?: ?[°º ] ?(?P<min>[0-5]?[0-9](?:[.,][0-9]+)?) ?['\u2032\u2019]?"
    r"(?:(?<=[ '\u2032\u2019]) ?(?P<sec>[0-5]?[0-9](?:[.,][0-9]+)?) ?(?:\"|\u2033|'')?)?| ?[°º])?"
    r" ?(?P<after>[nsew])?$"
)
_NUDGE = 1e-9  # degrees: 0.3 must count as on the edge that rounding has put at 0.30000000000000004


class Points(Mesh):
    """A mesh of one row whose cells are points, so that regions divide it as they do any other.

    It has no edges, and each point has an area of 1. A point on the edge between two cells or
    regions belongs to the one to its north or east.
    """

    def __init__(self, lat: Array, lon: Array) -> None:
        self._lat, self._lon = np.minimum(lat + _NUDGE, 90 - _NUDGE), lon + _NUDGE

    def __repr__(self) -> str:
        return f"<{len(self._lat)} points>"

    @cached_property
    def _key(self) -> object:
        return object()  # equal only to itself

    @property
    def shape(self) -> tuple[int, int]:
        """One row, and a column for each point."""
        return 1, len(self._lat)

    @cached_property
    def lat(self) -> Array:
        """Each point's latitude."""
        return self._lat

    @cached_property
    def lon(self) -> Array:
        """Each point's longitude, from -180 to 180."""
        return (self._lon + 180) % 360 - 180

    @cached_property
    def area(self) -> Array:
        """The same weight for every point."""
        return np.ones(self.shape)

    def cells_in(self, mesh: Mesh) -> Indices:
        """The flat index of the cell that holds each point, or -1 outside the mesh."""
        (rows, columns), west = mesh.shape, mesh.lon_edges[0]
        row = np.searchsorted(mesh.lat_edges, self.lat, side="right") - 1
        column = np.searchsorted(mesh.lon_edges, west + (self.lon - west) % 360, side="right") - 1
        column = np.minimum(column, columns - 1) if mesh.circles_globe else column
        return np.where((row >= 0) & (row < rows) & (column < columns), row * columns + column, -1)

    def shares_in(self, mesh: Mesh) -> sparse.csr_array:
        """1 where a cell holds a point, on (cell, point)."""
        cells = self.cells_in(mesh)
        inside = np.flatnonzero(cells >= 0)
        shape = mesh.shape[0] * mesh.shape[1], len(cells)
        return sparse.csr_array((np.ones(len(inside)), (cells[inside], inside)), shape=shape)


def position_role(heading: str) -> str:
    """What a heading stands for: "lat", "lon", "lat hemisphere", "lon hemisphere" or ""."""
    key = column_key(heading)
    if key in _SIDES:
        return f"{_SIDES[key]} hemisphere"
    if (match := _POSITION.fullmatch("lon" if key == "lng" else key[:60])) is None:
        return ""
    is_side = match["side"] or key.endswith(("latns", "lonew"))
    return f"{match[1]} hemisphere" if is_side else match[1]


def read_points(table: Table) -> Points:
    """A point for each row, which must have a position."""
    positions = read_positions(table)
    for name, degrees in positions.items():
        if np.isnan(degrees).any():
            own = (heading for heading in table.headings if position_role(heading) == name)
            heading = next(own, None) or table.require(name)
            remedy = "is no position. Give one in degrees, or remove the row."
            table.refuse(np.isnan(degrees), heading, remedy)
    return Points(positions["lat"], positions["lon"])


def read_positions(table: Table) -> dict[str, Array]:
    """A table's lat and lon, in degrees north and east, each NaN where it is not given.

    The hemisphere may be in the sign, the cell, the heading or a column of its own.
    """
    roles = {position_role(heading): heading for heading in reversed(table.headings)}
    found: dict[str, Array] = {}
    degrees: Array
    for name, (aliases, low, high, near, far) in _AXES.items():
        found[name] = np.full(len(table), np.nan)
        if (heading := table.find(*aliases) or roles.get(name)) is None:
            continue
        degrees, lettered = _degrees(table, heading, near[0], far[0])
        if (bad := (degrees < low) | (degrees > high)).any():
            table.refuse(bad, heading, f"is not within {low} to {high} degrees. Correct it.")
        if _counts_towards(heading, near, far):
            if (doubled := ~lettered & (degrees < 0)).any() and not (degrees > 0).any():
                table.refuse(doubled, heading, f"is negative, in a column of degrees {far}. "
                    f'Remove the signs, or head it "{name}".')  # fmt: skip
            degrees = np.where(lettered, degrees, -degrees)
            degrees = np.where(degrees < -180, degrees + 360, degrees)
        side = roles.get(f"{name} hemisphere")
        if side and table.distinct(side).str.match(f"[{near[0]}{far[0]}]").all():
            beyond = pd.Series(table.text(side), dtype=str).str.lower().str.startswith(far[0])
            degrees = np.where(beyond & (degrees <= 180), -np.abs(degrees), degrees)
        found[name] = degrees
    return found


def _degrees(table: Table, heading: str, near: str, far: str) -> tuple[Array, Array]:
    """A column's degrees, and which of its cells name their hemisphere."""
    if not table.distinct(heading).str.contains("[°º]|^[nsew]|[nsew]$").any():
        return table.numbers(heading), np.zeros(len(table), dtype=bool)
    parts = pd.Series(table.text(heading), dtype=str).str.lower().str.extract(_WRITTEN)
    letter, minus = parts.before.fillna("") + parts.after.fillna(""), parts.minus.notna()
    whole, minutes, seconds = (
        parts[name].fillna("0").str.replace(",", ".").astype(float)
        for name in ("deg", "min", "sec")
    )
    size = (whole + minutes / 60 + seconds / 3600).to_numpy()
    degrees = np.where(minus | (letter == far), -size, size)
    clear = letter.isin(["", near, far]) & ~(minus & (letter == near))
    written = (parts.deg.notna() & clear).to_numpy()
    degrees = np.where(written, degrees, table.numbers(heading, discarded=written))
    return degrees, (letter != "").to_numpy()


def _counts_towards(heading: str, near: str, far: str) -> bool:
    """Whether positive numbers are south or west: in "lat (°S)", but not in "lat (+N/-S)"."""
    text = re.sub(r"(?<=\w)-(?=\w)|degs\b|DEGS\b", " ", heading.replace("\N{MINUS SIGN}", "-"))
    text = re.sub(r"l(at|on)(itude|gitude|g)?|deg(rees?)?|º", " ", text.lower())
    meanings = {
        **dict.fromkeys((near, near[0], f"{near}ward"), "n"),
        **dict.fromkeys((far, far[0], f"{far}ward"), "f"),
        **dict.fromkeys(("+", "pos", "positive", "plus"), "+"),
        **dict.fromkeys(("-", "neg", "negative", "minus"), "-"),
    }
    said = "".join(meanings.get(word, "") for word in re.findall(r"[+-]|[a-z]+", text))
    if signed := re.search(r"[+-][nf]|[nf][+-]", said):
        return set(signed[0]) in ({"+", "f"}, {"-", "n"})
    return said == "f"
