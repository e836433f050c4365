"""A summary as a few lines of text."""

from collections.abc import Sequence
from typing import Any

_MOST_EPISODES = 10


def format_summary(summary: dict[str, Any]) -> str:
    record, beats, n_leads = summary["record"], summary["beats"], len(summary["record"]["leads"])
    lines = [
        f"{record['name']}: {elapsed(record['duration_s'])}, {_count(n_leads, 'lead')} at "
        f"{record['fs_hz']:g} Hz; {beats['usable']:,} of {beats['total']:,} beats usable, "
        f"{summary['analysable_fraction']:.0%} of the time analysed",
        _verdict(summary),
    ]
    if summary["episodes"]:
        lines += ["", *_episodes(summary["episodes"])]
    return "\n".join([*lines, "", *_methods(summary["methods"])])


def elapsed(time_s: float) -> str:
    minutes, seconds = divmod(round(time_s), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(["", *map(str.ljust, row, widths)]).rstrip() for row in rows]


def _count(n: int, noun: str) -> str:
    return f"{n} {noun}{'' if n == 1 else 's'}"


def _number(value: float | None, spec: str) -> str:
    return "-" if value is None else format(value, spec)


def _verdict(summary: dict[str, Any]) -> str:
    if summary["verdict"] == "indeterminate":
        return f"Indeterminate: {summary['reason']}."
    if summary["verdict"] == "not_detected":
        detectable_uv = summary["holter"]["detectable_uv"]
        return f"Alternans not detected. About {detectable_uv:.1f} µV would have shown."
    return (
        f"Alternans detected: {summary['twa_uv']:.1f} µV peak to peak in lead "
        f"{summary['methods']['multilead']['lead']}, {_count(len(summary['episodes']), 'episode')}."
    )


def _episodes(episodes: list[dict[str, Any]]) -> list[str]:
    strongest = sorted(episodes, key=lambda episode: -episode["twa_uv"])[:_MOST_EPISODES]
    rows = [
        (
            elapsed(episode["start_s"]),
            elapsed(episode["end_s"]),
            episode["lead"],
            f"{episode['twa_uv']:.1f}",
            _number(episode["hr_bpm"], ".0f"),
            f"{episode['p_value']:.0e}",
        )
        for episode in sorted(strongest, key=lambda episode: episode["start_s"])
    ]
    lines = aligned([("start", "end", "lead", "µV", "bpm", "p"), *rows])
    if left_out := len(episodes) - len(rows):
        lines.append(f"  and {left_out} weaker, which --json and -o list")
    return lines


def _methods(methods: dict[str, dict[str, Any]]) -> list[str]:
    rows = [
        (
            name,
            _number(method["amplitude_uv"], ".1f"),
            method["scale"].replace("_", " "),
            method["lead"] or "-",
            {True: "yes", False: "no", None: "-"}[method["detected"]],
            (method.get("reason") or "").replace("_", " "),
        )
        for name, method in methods.items()
    ]
    return aligned([("method", "µV", "scale", "lead", "detected", ""), *rows])
