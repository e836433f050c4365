"""The tables as CSV. Formatting each distinct value once is faster than pandas, and spares its import."""

import csv
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from twafast.result import Result, episode_columns
from twafast.tables import Coded, Table


def spreadsheet_text(value: Any) -> Any:
    """Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    return (
        f"'{value}" if isinstance(value, str) and value.lstrip(" ").startswith(tuple("=+-@\t\r")) else value
    )


def write_tables(result: Result, folder: Path) -> None:
    episodes = result.summary["episodes"]
    rows = ([spreadsheet_text(value) for value in episode.values()] for episode in episodes)
    _write(folder / "episodes.csv", episode_columns(result.summary), rows)
    tables: dict[str, Table] = {"beats": result._beats}
    for name, table in (tables | {f"windows_{name}": one for name, one in result._windows.items()}).items():
        _write(folder / f"{name}.csv", table, zip(*map(_cells, table.values()), strict=True))


def _cells(column: np.ndarray | Coded) -> list[str]:
    if isinstance(column, Coded):
        texts, codes = [spreadsheet_text(label) for label in column.labels], column.codes
    else:
        values, codes = np.unique(column, return_inverse=True)
        form = "{:.7g}".format if column.dtype == np.float32 else str
        texts = [form(value) if value == value else "" for value in values.tolist()]
    return list(np.array(texts, object)[codes].tolist())


def _write(path: Path, header: Iterable[str], rows: Iterable[Iterable[Any]]) -> None:
    with path.open("w", newline="", encoding="utf-8", errors="backslashreplace") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(header)
        writer.writerows(rows)
