"""From lines to a matrix of numbers."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from twafast.errors import InputError
from twafast.io.text.cells import clock_seconds, number, split_cells
from twafast.io.text.layout import Layout


def parse_rows(
    lines: list[str], first_line: int, layout: Layout, wanted: Sequence[int]
) -> NDArray[np.float64]:
    """The `wanted` columns of `lines`, of which the first is line `first_line` of the file, from 0."""
    values = _parse_plain(lines, layout)
    if values is not None:
        return values[:, wanted]
    width = len(layout.columns)
    clocks = {i for i in wanted if layout.columns[i].is_clock}
    rows = []
    for line_number, line in enumerate(lines, first_line + 1):
        if line.lstrip().startswith("#") or not (line.strip(" ") or layout.blank_is_gap):
            continue
        cells = split_cells(line, layout.delimiter)
        if not any(cells):
            cells = [""] * width
        if len(cells) <= max(wanted) or any(cells[width:]) or (not layout.delimiter and len(cells) < width):
            raise InputError(f"line {line_number} has {len(cells)} cells, not {width}; correct or remove it.")
        try:
            rows.append(
                [clock_seconds(cells[i]) if i in clocks else number(cells[i], layout.decimal) for i in wanted]
            )
        except ValueError as error:
            raise InputError(
                f"line {line_number} ({line.strip()[:60]!r}) holds something that is not a number with "
                f"{layout.decimal!r} as its decimal mark; correct or remove it."
            ) from error
    return np.array(rows, np.float64).reshape(-1, len(wanted))


def _parse_plain(lines: list[str], layout: Layout) -> NDArray[np.float64] | None:
    """NumPy's much faster parser, for pieces that hold nothing but numbers."""
    if not lines or not lines[0].strip():
        return None
    if layout.decimal == ",":
        text = "\n".join(lines)
        if "." in text or layout.delimiter == ",":
            return None
        lines = text.replace(",", ".").split("\n")
    try:
        values = np.loadtxt(lines, delimiter=layout.delimiter, comments=None, ndmin=2)
    except ValueError:
        return None
    return values if values.shape == (len(lines), len(layout.columns)) else None
