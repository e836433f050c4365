"""Lists of beats as text."""

import re

import numpy as np
from numpy.typing import NDArray

from twafast.errors import InputError
from twafast.io.text.cells import MISSING, number, split_cells
from twafast.io.text.layout import SECONDS_PER, find_layout

_BEAT_SYMBOLS = frozenset("NLRBAaJSVrFejnE/fQ?PU")


def parse_beat_list(text: str) -> tuple[NDArray[np.float64], float | None]:
    """The time of each beat in ticks, and the ticks per second unless they are sample numbers."""
    lines = text.splitlines()
    layout = find_layout(lines, None)
    columns = layout.columns
    numeric = [i for i, c in enumerate(columns) if c.cells and not c.is_text and not c.is_clock]
    samples = [i for i in numeric if "sample" in columns[i].name.lower()]
    times = [i for i in numeric if columns[i].unit.lower() in SECONDS_PER]
    times = [i for i in times if not re.match(r"rr|ibi|interval", columns[i].name, re.I)]
    if not (samples or times or len(numeric) == 1 or (numeric and columns[0].is_clock)):
        raise InputError("it is unclear which column holds the beats; head it 'sample' or 'time_s'.")
    index = (samples or times or numeric)[0]
    # A column of WFDB symbols tells beats from other marks.
    label = next((i for i, c in enumerate(columns) if c.cells.count("N") > len(c.cells) / 10), None)
    ticks = []
    for line_number, line in enumerate(lines[layout.first_line :], layout.first_line + 1):
        cells = split_cells(line, layout.delimiter)
        if line.lstrip().startswith("#") or all(cell.lower() in MISSING for cell in cells):
            continue
        try:
            if label is None or cells[label] in _BEAT_SYMBOLS:
                ticks.append(number(cells[index], layout.decimal))
        except (ValueError, IndexError) as error:
            raise InputError(f"line {line_number} gives no beat; correct or remove it.") from error
    values = np.array(ticks)
    values = values[np.abs(values) < 1e20]
    if times and not samples:
        return values, 1 / SECONDS_PER[columns[index].unit.lower()]
    if (values != np.rint(values)).any() or columns[index].unit:
        raise InputError(
            "its beats are not sample numbers; if they are times, head them 'time_s' or 'time_ms'."
        )
    return values, None
