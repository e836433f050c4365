"""Units of voltage, as files spell them."""

import re

# Code pages turn µ into many things. The prefix that follows "milli" covers those seen in practice.
_VOLTAGE = re.compile(r"(?:(m|milli)|(micro|[uµμæ\ufffd?]|âµ|î¼|\x83ê)|(n|nano))?[ -]?v(?:olts?)?")


def microvolts_per(unit: str | None) -> float | None:
    """The size of `unit` in µV, or None if it is no voltage."""
    match = _VOLTAGE.fullmatch((unit or "").strip().lower())
    if match is None:
        return None
    milli, micro, nano = match.groups()
    return 1e3 if milli else 1.0 if micro else 1e-3 if nano else 1e6
