"""The papers' experiments, run again, beside the published numbers."""

from collections.abc import Iterable
from importlib import import_module
from pathlib import Path

import pandas as pd

from twafast.errors import InputError
from twafast.validation.papers.common import published

__all__ = ["PAPERS", "reproduce"]

PAPERS = ("hybrid", "emma", "combined", "pca", "rank")
_DATABASES = {"combined": "nstdb", "rank": "twadb"}


def reproduce(
    papers: Iterable[str] | None = None, *, data: str | Path | None = None, quick: bool = False
) -> pd.DataFrame:
    """A row per number: paper, table, case, quantity, ours, published (NaN where there is none).

    `data` holds `nstdb` and `twadb`; without it `combined` has white noise only, and `rank` no rows.
    `quick` runs fewer and shorter cases.
    """
    names = list(dict.fromkeys(papers or PAPERS))
    if unknown := [name for name in names if name not in PAPERS]:
        raise InputError(f"There is no paper {unknown[0]!r}; choose from {', '.join(PAPERS)}.")
    folder = None if data is None else Path(data)
    if folder is None and names == ["rank"]:
        raise InputError("rank needs the records of twadb; give the folder that holds twadb as data.")
    for name, database in _DATABASES.items():
        if name in names and folder is not None and not (folder / database).is_dir():
            raise InputError(f"{folder}: {name} needs a folder {database} here; download it from PhysioNet.")
    keys = ["paper", "table", "case", "quantity"]
    rows = [(name, *row) for name in names for row in import_module(f"{__name__}.{name}").run(folder, quick)]
    return pd.DataFrame(rows, columns=[*keys, "ours"]).merge(published(), how="left", on=keys)
