"""One self-contained HTML page for a `Result`."""

import base64
import io
import json
import os
from datetime import timedelta
from pathlib import Path

from jinja2 import Environment, PackageLoader
from matplotlib.figure import Figure

from twafast.report.figures import evidence_panel, overview
from twafast.result import Result

__all__ = ["write_report"]


def write_report(result: Result, path: str | os.PathLike[str]) -> None:
    summary = result.summary
    environment = Environment(loader=PackageLoader("twafast", "report"), autoescape=True)
    environment.filters["hms"] = lambda seconds: str(timedelta(seconds=round(seconds)))
    highest = None if summary["episodes"] else result.mma_evidence
    page = environment.get_template("page.html").render(
        summary=summary,
        strongest=max(summary["episodes"], key=lambda episode: episode["twa_uv"], default=None),
        overview=_image(overview(result)),
        panels={index: _image(evidence_panel(evidence)) for index, evidence in result.evidence.items()},
        highest=highest and _image(evidence_panel(highest)),
        settings=json.dumps(summary["settings"]),
    )
    Path(path).write_text(page, encoding="utf-8")


def _image(figure: Figure) -> str:
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png", dpi=110)
    return "data:image/png;base64," + base64.b64encode(buffer.getvalue()).decode()
