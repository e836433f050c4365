"""From bytes to lines."""

import codecs
import re
from collections.abc import Generator
from pathlib import Path

from twafast.errors import InputError
from twafast.io.limits import MAX_HEADER_BYTES

_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")
_SNIFF_BYTES = 4096


def text_encoding(head: bytes) -> str | None:
    """The encoding of a file that starts with `head`, or None if it is not text."""
    head = head[:_SNIFF_BYTES]
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif head[1::2].count(0) > 0.45 * len(head):
        encoding = "utf-16-le"
    elif head[::2].count(0) > 0.45 * len(head):
        encoding = "utf-16-be"
    else:
        try:
            codecs.getincrementaldecoder("utf-8")().decode(head)
            encoding = "utf-8-sig"
        except UnicodeDecodeError:
            encoding = "cp1252"  # code pages agree on digits, so a wrong one can only misspell a name
    return None if _CONTROL.search(head.decode(encoding, errors="replace")) else encoding


def line_pieces(path: Path, encoding: str) -> Generator[list[str], None, None]:
    """The lines of a file, about a megabyte at a time. The last is empty if the file ends in a newline."""
    with path.open(encoding=encoding, errors="replace") as file:
        rest = ""
        while piece := file.read(MAX_HEADER_BYTES):
            lines = (rest + piece.replace("\x1a", "").replace("\ufeff", "")).split("\n")
            if len(lines[0]) >= MAX_HEADER_BYTES:
                raise InputError("a line is over 1 MB; save the table with one sample per line.")
            rest = lines.pop()
            if len(piece) < MAX_HEADER_BYTES:
                yield [*lines, rest]
                return
            yield lines
        yield [rest]
