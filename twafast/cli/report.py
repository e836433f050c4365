"""`twafast report`."""

from pathlib import Path
from typing import Annotated

import typer


def report(
    folder: Annotated[Path, typer.Argument(readable=False, help="A folder that twafast saved.")],
) -> None:
    """Draw report.html from a saved result. The recording is not needed."""
    from twafast.storage import redraw_report

    print(redraw_report(folder))
