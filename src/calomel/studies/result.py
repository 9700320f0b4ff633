"""The folder that a study has written."""

import json
import os
from functools import cached_property
from typing import Any

import pandas as pd

from calomel.errors import InputError, argument, command
from calomel.io.paths import user_path
from calomel.model.output.result import Result

STUDY_FILE = "study.json"


class Study:
    """A finished study. See docs/reference/studies.md.

    `summary` is its `study.json`. Each of its `members` has `emitted_Mg`, without re-emission, its
    deposition by region, basin and latitude, and its likeness to the reference. `not_run` and
    `failed` give reasons, and `kept` names those that were already finished. `station_scores` has
    the members that carry the natural sources and another, and never stop emitting.

    Args:
        folder: The folder that `calomel.study` wrote.
    """

    def __init__(self, folder: str | os.PathLike[str]) -> None:
        self.folder = user_path(folder).absolute()
        try:
            self.summary: dict[str, Any] = json.loads((self.folder / STUDY_FILE).read_bytes())
        except (OSError, ValueError):
            raise InputError(
                f"{folder} holds no finished study: it has no readable {STUDY_FILE}. Give the "
                f"{argument('out')} folder of {command('study')}, or repeat that to finish it."
            ) from None

    def __repr__(self) -> str:
        return f"Study({str(self.folder)!r})"

    @cached_property
    def members(self) -> dict[str, Result]:
        """The members that finished, by name."""
        return {name: Result(self.folder / name) for name in self.summary["members"]}

    @property
    def failed(self) -> dict[str, str]:
        """The members that failed, each with the reason."""
        return dict(self.summary["failed"])

    @property
    def table(self) -> pd.DataFrame:
        """A row for each finished member, with its totals (Mg) and likeness to the reference."""
        return members_table(self.summary["members"])


def members_table(members: dict[str, dict[str, Any]]) -> pd.DataFrame:
    """The single figures among the `members` of a summary."""
    columns = ["emitted_Mg", "deposited_Mg", "sea_percent", "pattern_r", "ks_p"]
    rows = [[figures[name] for name in columns] for figures in members.values()]
    return pd.DataFrame(rows, pd.Index(list(members), name="member"), columns, dtype=float)
