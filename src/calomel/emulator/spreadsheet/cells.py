"""The workbook's styles, and the addresses of its cells."""

from typing import Any

from xlsxwriter.utility import xl_range_abs, xl_rowcol_to_cell

_AMOUNT = "[>=100]#,##0;[>=0.1]0.00;0.00000"
_HEAD = {"bold": True, "text_wrap": True, "font_color": "#FFFFFF", "bg_color": "#17303F"}
_INPUT = {"bg_color": "#FFF8DC", "border": 1, "border_color": "#C9B97A", "align": "right"}
STYLES: dict[str, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 16, "font_color": "#17303F"},
    "bold": {"bold": True, "valign": "top"},
    "note": {"font_color": "#566470"},
    "warning": {"bold": True, "font_color": "#9C1C12"},
    "paragraph": {"text_wrap": True, "valign": "top"},
    "head": _HEAD | {"valign": "vcenter"},
    "number_head": _HEAD | {"valign": "vcenter", "align": "right"},
    "input": _INPUT,
    "amount": {"num_format": _AMOUNT},
    "change": {"num_format": "+0.0;-0.0;0.0"},
    "signed": {"num_format": "+0.000;-0.000;0"},
    "whole": {"num_format": "0", "font_color": "#566470"},
    "share": {"num_format": "0.00", "font_color": "#566470"},
    "verdict": {"align": "right"},
    "decrease": {"bg_color": "#D7F0DD", "font_color": "#0D5C2A"},
    "increase": {"bg_color": "#FBDEDB", "font_color": "#9C1C12"},
}
Styles = dict[str, Any]


def cell(sheet: Any, row: int, column: int) -> str:
    """An absolute address. Rows and columns count from 0."""
    return f"'{sheet.name}'!{xl_rowcol_to_cell(row, column, True, True)}"


def block(sheet: Any, top: int, left: int, rows: int, columns: int = 1) -> str:
    """The absolute address of so many rows and columns."""
    return f"'{sheet.name}'!{xl_range_abs(top, left, top + rows - 1, left + columns - 1)}"


def heads(sheet: Any, styles: Styles, row: int, left: int, titles: list[str]) -> None:
    """A row of headings: one for text, and the rest for numbers."""
    sheet.write_string(row, left, titles[0], styles["head"])
    sheet.write_row(row, left + 1, titles[1:], styles["number_head"])
    sheet.set_row(row, 48)
