"""From a line to cells, and from a cell to a number or a time."""

import csv
import math
import re
from datetime import date, datetime, time, timedelta

from twafast.errors import InputError

DAY_S = 86_400
NUMBER = re.compile(r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:[eE][+-]?\d+)?")
MISSING = frozenset(("", "-", "--", "nan", "-nan", "na", "n/a", "#n/a", "null", "none", "inf", "-inf"))
CLOCK = re.compile(
    r"\[?(?:(?P<date>\d{1,4}[-/.]\d\d?[-/.]\d{1,4})[T ]+)?(?:(?P<h>\d{1,4}):)?(?P<m>\d{1,4}):"
    r"(?P<s>\d\d(?:[.,]\d+)?) ?(?P<half>[AP]M)?(?P<zone>Z|[+-]\d\d:?\d\d)?(?: \d\d/\d\d/\d{4})?\]?",
    re.I,
)
_STAMP = r"\[[^\]]*\]|\d{4}-\d\d-\d\d \d\S*"
_WORD = re.compile(rf"""(?:"[^"]*"|'[^']*'|{_STAMP}|\S+)(?: [(\[][^\d()\[\]]{{1,12}}[)\]])?""")


def split_cells(line: str, delimiter: str | None) -> list[str]:
    """Cells without padding or quotes. With no `delimiter`, spaces separate them."""
    if delimiter is None:
        cells = _WORD.findall(line)
    elif '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise InputError("a quoted cell is too long; check that it is a table of samples.") from error
    else:
        cells = line.split(delimiter)
    return [cell.strip().strip("'\"").strip().replace("−", "-") for cell in cells]


def is_value(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell) or CLOCK.fullmatch(cell))


def number(cell: str, decimal: str) -> float:
    """NaN for an empty cell. Raises ValueError for any other decimal mark than `decimal`."""
    if cell.lower() in MISSING:
        return math.nan
    if decimal == "," and "." in cell:
        raise ValueError(cell)
    return float(cell.replace(decimal, "."))


def _parse_clock(cell: str) -> tuple[date | None, float, str]:
    """The date if it is written year first, the seconds since midnight, and the time zone."""
    match = CLOCK.fullmatch(cell)
    if match is None:
        raise ValueError(cell)
    hours = int(match["h"] or 0)
    if match["half"]:
        hours = hours % 12 + 12 * (match["half"].upper() == "PM")
    seconds = hours * 3600 + int(match["m"]) * 60 + float(match["s"].replace(",", "."))
    fields = re.split(r"[-/.]", match["date"] or "")
    return date(*map(int, fields)) if len(fields[0]) == 4 else None, seconds, match["zone"] or ""


def clock_seconds(cell: str) -> float:
    """Seconds from a fixed origin; from midnight where the date is absent or could be read two ways."""
    if cell.lower() in MISSING:
        return math.nan
    day, seconds, zone = _parse_clock(cell)
    if len(zone) > 1:
        seconds -= int(zone[:3]) * 3600 + int(zone[0] + zone[-2:]) * 60
    return seconds + ((day - date(2020, 1, 1)).days * DAY_S if day else 0)


def clock_start(cell: str) -> datetime | time | None:
    """The local time that a first cell states; None if it counts from zero."""
    try:
        day, seconds, _ = _parse_clock(cell)
        moment = datetime.combine(day or date.min, time()) + timedelta(seconds=seconds)
    except (ValueError, OverflowError):
        return None
    return moment if day else moment.time() if seconds >= 1 and cell.count(":") > 1 else None
