"""Working out from its first lines how a table is laid out."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass

from twafast.errors import InputError
from twafast.io.limits import MAX_LEADS
from twafast.io.text.cells import CLOCK, MISSING, NUMBER, is_value, split_cells
from twafast.io.units import microvolts_per

SECONDS_PER = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "µs", "μs", "microseconds"), 1e-6),
    **dict.fromkeys(("ns", "nanoseconds"), 1e-9),
    **dict.fromkeys(("min", "minutes"), 60.0),
}
_SAMPLE_LINES = 2000
_UNIT_IN_NAME = re.compile(r"(.*?)[\s_]?[(\[]\s*(?:in )?([^()\[\]]*?)\s*[)\]]|(.+?)(?: in |[\s_/]+)(\w+)")
_RATE_KEY = re.compile(r"\W*(?:sampl\w*[ _]?(?:rate|freq\w*)|fs\b|rate|messrate|abtastrate)(\D*)(.*)", re.I)
_UNIT_KEY = re.compile(r"\W*(?:units?|einheit)[\s,;:=\"]+([^\s,;\"]+)[\s,;\"]*", re.I)
_LEAD_KEY = re.compile(r"\W*(?:lead|ableitung)\s*[\t,;:=][\s\"]*([^,;\t\"]+)[\s,;\"]*", re.I)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


@dataclass(frozen=True)
class Column:
    name: str
    unit: str
    cells: list[str]
    """Its first cells that are not empty."""

    @property
    def is_clock(self) -> bool:
        return bool(self.cells and CLOCK.fullmatch(self.cells[0]))

    @property
    def is_text(self) -> bool:
        return sum(map(is_value, self.cells)) < len(self.cells) / 2


@dataclass(frozen=True, kw_only=True)
class Layout:
    delimiter: str | None
    decimal: str
    first_line: int
    """Index of the first line of samples."""
    blank_is_gap: bool
    columns: list[Column]
    fs_hz: float | None


def find_layout(lines: list[str], n_names: int | None) -> Layout:
    """`n_names` is the number of lead names that the caller gave."""
    lines = lines[:_SAMPLE_LINES]
    filled = [line for line in lines if line.strip(" \t,;") and not line.lstrip().startswith("#")]
    body = filled[len(filled) // 2 :]
    delimiter = _delimiter(body)
    first_line = _first_data_line(lines, body, delimiter)
    above = [line for line in lines[:first_line] if line.strip(" \t,;-=")]
    fs_hz, unit, lead = _stated(above)
    if delimiter == "," and _is_one_column(body, above, 1 if lead else n_names):
        delimiter = None
    rows = [split_cells(line, delimiter) for line in lines[first_line:] if line.strip()[:1] not in ("", "#")]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    if width > 2 * MAX_LEADS:
        raise InputError(f"it has {width} columns; save one sample per line, and at most {MAX_LEADS} leads.")
    cells = [[row[i] for row in rows if i < len(row) and row[i].lower() not in MISSING] for i in range(width)]
    n_filled = max((i + 1 for i in range(width) if cells[i]), default=width)
    labels = _labels(above, delimiter, n_filled, width) or [(lead if width == 1 else "", "")] * width
    columns = [
        Column(name, own or (unit if i or n_filled == 1 or name else ""), cells[i])
        for i, (name, own) in enumerate(labels)
    ]
    return Layout(
        delimiter=delimiter,
        decimal=_decimal_mark(columns),
        first_line=first_line,
        blank_is_gap=width == 1 and len(rows) > 0.55 * (len(lines) - first_line),
        columns=columns,
        fs_hz=fs_hz,
    )


def _delimiter(body: list[str]) -> str | None:
    def most(found: list[bool]) -> bool:
        return sum(found) > len(body) / 2

    for mark in ";|\t":
        if most([mark in line.strip(" ") and not re.search(r",\t|\t,", line) for line in body]):
            return mark
    words = [split_cells(line, None) for line in body]
    spaced = [len(row) > 1 and all(is_value(w) and not w.endswith(",") for w in row) for row in words]
    return "," if most(["," in line for line in body]) and not most(spaced) else None


def _first_data_line(lines: list[str], body: list[str], delimiter: str | None) -> int:
    """The first line that has numbers, and no words, where the body has numbers."""
    rows = [split_cells(line, delimiter) for line in body]
    width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
    words = Counter(
        i for row in rows for i, c in enumerate(row) if c.lower() not in MISSING and not is_value(c)
    )
    numeric = [i for i in range(width) if words[i] <= len(rows) / 100 + 1]
    for index, line in enumerate(lines):
        row = split_cells(line, delimiter)
        if len(row) < width - (delimiter == ",") or not numeric or line.lstrip().startswith("#"):
            continue
        cells = [row[i] for i in numeric if i < len(row)]
        if width > 1 and row in ([str(i) for i in range(width)], ["", *map(str, range(width - 1))]):
            continue  # the names that pandas gives to bare columns
        filled = [cell for cell in cells + row[width:] if cell.lower() not in MISSING]
        if (filled or "nan" in map(str.lower, cells)) and all(map(is_value, filled)):
            return index
    raise InputError("it is text with no table of numbers; supply WFDB, EDF, ISHNE, CSV, .npy or .mat.")


def _is_one_column(body: list[str], above: list[str], n_names: int | None) -> bool:
    """Whether lines like `12,5` hold a decimal comma, and not two whole numbers."""
    if not all(re.fullmatch(r"[+-]?\d+(?:,\d+(?:[eE][+-]?\d+)?)?", line.strip()) for line in body):
        return False
    if n_names in (1, 2):
        return n_names == 1
    if above and not _is_key_value(above[-1]):
        return len(split_cells(above[-1], ",")) == 1
    if any(re.search(r",0\d|^-0,", line) for line in body):
        return True
    raise InputError(
        f"{body[0].strip()!r} may be one number or two; add a header line that names each column."
    )


def _is_key_value(line: str) -> bool:
    rate = _RATE_KEY.match(line)
    return bool((rate and rate[2]) or _UNIT_KEY.fullmatch(line) or _LEAD_KEY.fullmatch(line))


def _stated(above: list[str]) -> tuple[float | None, str, str]:
    """The rate, unit and lead of key-value lines. No other line is kept: it may name the patient."""
    fs_hz, unit, lead = None, "", ""
    for line in above:
        if (match := _RATE_KEY.match(line)) and (value := NUMBER.match(match[2])):
            fs_hz = float(value[0].replace(",", ".")) * (1e3 if "khz" in line.lower() else 1)
        elif (match := _UNIT_KEY.fullmatch(line)) and microvolts_per(match[1]):
            unit = match[1]
        elif match := _LEAD_KEY.fullmatch(line):
            lead = match[1].strip().removeprefix("Lead ")
    return fs_hz, unit, lead


def _is_unit(text: str) -> bool:
    return microvolts_per(text) is not None or text.lower() in SECONDS_PER


def _labels(above: list[str], delimiter: str | None, n_filled: int, width: int) -> list[tuple[str, str]]:
    """Each column's name and unit, from the one or two lines above the samples."""
    if not above or _is_key_value(above[-1]):
        return []
    rows = []
    for line in above[-2:]:
        row = [line.strip("#'\" \t")] if width == 1 else split_cells(line.lstrip("#% "), delimiter)
        fits = len(row) >= n_filled and not any(row[width:]) and not _is_key_value(line)
        rows.append([*row, *[""] * width][:width] if fits else [])
    before, last = [[], *rows][-2:]
    if any(NUMBER.fullmatch(cell) and cell not in map(str, range(width + 1)) for cell in last):
        raise InputError(
            f"the line {above[-1][:60]!r} is neither a header nor samples; correct or remove it."
        )
    units = ["" if cell.lower() in MISSING else cell.strip("()[] ") for cell in last]
    if not _is_units_row(units, bool(before)):
        return [_name_and_unit(name) for name in last]
    labels = map(_name_and_unit, before or [""] * width)
    return [(name, unit or own) for (name, own), unit in zip(labels, units, strict=True)]


def _is_units_row(cells: list[str], follows_names: bool) -> bool:
    if any(re.fullmatch(r"I+|V\d", cell) for cell in cells):
        return False
    if follows_names and cells and all(not cell or _is_unit(cell) for cell in cells):
        return True
    return any(microvolts_per(cell) for cell in cells if cell != "V" or follows_names)  # V is a lead too


def _name_and_unit(label: str) -> tuple[str, str]:
    label = unicodedata.normalize("NFKC", label[:80])
    match = _UNIT_IN_NAME.fullmatch(label)
    if (
        match
        and match[2]
        and (_is_unit(match[2]) or re.fullmatch(r"mmHg|%|bpm|m?g|m?Ohm|adu", match[2], re.I))
    ):
        return match[1].strip(), match[2]
    if match and match[4] and _is_unit(match[4]) and match[3].lower() != "lead":
        return match[3], match[4]
    return label, label if label.lower() in SECONDS_PER else ""


def _decimal_mark(columns: list[Column]) -> str:
    marks: Counter[str] = Counter()
    for column in columns:
        numbers = [cell for cell in column.cells if NUMBER.fullmatch(cell)]
        marked = [cell for cell in numbers if "," in cell or "." in cell]
        marks.update("," if "," in cell else "." for cell in marked)
        large = any(len(cell.lstrip("+-")) == 3 and cell.lstrip("+-").isdigit() for cell in numbers)
        if marked and large and all(map(_GROUPED.fullmatch, marked)):
            raise InputError(f"{marked[0]!r} may be thousands or a decimal; save without digit grouping.")
    return "," if marks[","] > marks["."] else "."
