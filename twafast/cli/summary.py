"""A summary as a few lines of text."""

from collections.abc import Sequence
from typing import Any

from twafast.wording import counted, elapsed, looked_at, method_rows

_MOST_EPISODES = 10


def format_summary(summary: dict[str, Any]) -> str:
    record, beats, n_leads = summary["record"], summary["beats"], len(summary["record"]["leads"])
    lines = [
        f"{record['name']}: {elapsed(record['duration_s'])}, {counted(n_leads, 'lead')} at "
        f"{record['fs_hz']:g} Hz; {beats['usable']:,} of {beats['total']:,} beats usable, "
        f"{summary['analysable_fraction']:.0%} of {looked_at(summary)} analysed",
        _verdict(summary),
    ]
    if summary["episodes"]:
        lines += ["", *_episodes(summary["episodes"])]
    return "\n".join([*lines, "", *aligned(method_rows(summary))])


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(["", *map(str.ljust, row, widths)]).rstrip() for row in rows]


def _verdict(summary: dict[str, Any]) -> str:
    if summary["verdict"] == "indeterminate":
        return f"Indeterminate: {summary['reason']}."
    if summary["verdict"] == "not_detected":
        detectable_uv = summary["holter"]["detectable_uv"]
        return f"Alternans not detected. About {detectable_uv:.1f} µV would have shown."
    return (
        f"Alternans detected: {summary['twa_uv']:.1f} µV peak to peak in lead "
        f"{summary['methods']['multilead']['lead']}, {counted(len(summary['episodes']), 'episode')}."
    )


def _episodes(episodes: list[dict[str, Any]]) -> list[str]:
    strongest = sorted(episodes, key=lambda episode: -episode["twa_uv"])[:_MOST_EPISODES]
    rows = [
        (
            elapsed(episode["start_s"]),
            elapsed(episode["end_s"]),
            episode["lead"],
            f"{episode['twa_uv']:.1f}",
            f"{episode['hr_bpm']:.0f}",
            f"{episode['p_value']:.0e}",
        )
        for episode in sorted(strongest, key=lambda episode: episode["start_s"])
    ]
    lines = aligned([("start", "end", "lead", "µV", "bpm", "p"), *rows])
    if left_out := len(episodes) - len(rows):
        lines.append(f"  and {left_out} weaker, which --json and -o list")
    return lines
