"""The output folder: which result belongs to which input, and how a result appears whole."""

import hashlib
import json
import os
import re
import shutil
import uuid
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from twafast.errors import InputError
from twafast.storage.replacing import refuse_stranger

STAMP = "batch.json"
"""In each result folder: what the result was made from."""
COHORT_FILE, INDEX_FILE = "cohort.csv", "index.html"
_SCRATCH = ".unfinished"
_RESULT_FILE = re.compile(
    r"(batch|summary)\.json|(beats|episodes|windows_[a-z]+)\.csv|report\.html|result\.npz"
)


def read_json(path: Path) -> dict[str, Any]:
    """The file's contents, or nothing if it is missing or damaged."""
    try:
        contents = json.loads(path.read_bytes())
    except (OSError, ValueError):
        return {}
    return contents if isinstance(contents, dict) else {}


def holds_other_files(folder: Path) -> bool:
    """Whether a result folder has files that no result has."""
    return folder.is_dir() and not all(_RESULT_FILE.fullmatch(path.name) for path in folder.iterdir())


def result_names(sources: Sequence[Path], output: Path) -> list[str]:
    """A folder name for each source. A source keeps the name it has, and takes no one else's."""
    owned: dict[Path, str] = {}
    taken = {COHORT_FILE, INDEX_FILE, _SCRATCH, "", ".", ".."}
    for entry in sorted(output.iterdir()):
        if owner := read_json(entry / STAMP).get("source"):
            owned[Path(owner)] = entry.name
        taken.add(entry.name.casefold())
    stems = Counter(source.stem.casefold() for source in sources)
    for source in sources:
        if source not in owned:
            digest = hashlib.sha256(os.fsencode(source)).hexdigest()
            choices = [f"{source.parent.name}_{source.stem}"[-200:]]
            choices += [f"{source.stem[:150]}_{digest[:n]}" for n in range(8, 65)]
            if stems[source.stem.casefold()] == 1:
                choices.insert(0, source.stem)
            owned[source] = next(name for name in choices if name.casefold() not in taken)
            taken.add(owned[source].casefold())
    return [owned[source] for source in sources]


@contextmanager
def claimed(output: Path) -> Iterator[None]:
    """Make the output folder, keep other batches out of it, and clear what a killed one left."""
    refuse_stranger(output / COHORT_FILE, b"record,verdict,twa_uv,error")
    refuse_stranger(output / INDEX_FILE)
    try:
        (output / _SCRATCH).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{output}: cannot write there ({error.strerror}); choose another.") from None
    with _locked(output):
        try:
            yield
        finally:
            shutil.rmtree(output / _SCRATCH, ignore_errors=True)


@contextmanager
def _locked(output: Path) -> Iterator[None]:
    if os.name != "posix":
        yield
        return
    import fcntl

    # Unlike flock, this lock is not passed on to forked workers, which may outlive a killed batch.
    with (output / _SCRATCH / "lock").open("w") as file:
        try:
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except (BlockingIOError, PermissionError):
            raise InputError(f"{output}: another batch is writing there; wait for it to end.") from None
        except OSError:
            pass  # some network file systems have no locks
        yield


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """Give a path to write a file or folder at, which then takes the place of `target` by renaming."""
    scratch = target.parent / _SCRATCH / uuid.uuid4().hex
    scratch.mkdir()
    try:
        yield scratch / "new"
        if (target / STAMP).exists():
            with suppress(FileNotFoundError):
                target.rename(scratch / "old")
        (scratch / "new").replace(target)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
