"""The report's figures. Names are drawn with parse_math off, so that users' text stays text."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MultipleLocator

from twafast.evidence import Evidence
from twafast.result import Result

_EVEN, _ODD, _EPISODE = "#0072B2", "#D55E00", "#F0E442"
_MMA_CUT_POINTS_UV = (47, 60)


def overview(result: Result) -> Figure:
    """Alternans, MMA, heart rate and noise on one time axis."""
    windows, n_leads = result.windows["multilead"], len(result.summary["record"]["leads"])
    time_s = windows["time_s"].to_numpy()[::n_leads]
    unit_s, unit = (3600, "h") if time_s[-1] > 7200 else (60, "min")
    figure = Figure(figsize=(9, 6), layout="constrained")
    axes = figure.subplots(4, sharex=True)
    style = {"color": _EVEN, "linewidth": 0.7, "marker": "." if len(time_s) < 60 else ""}

    def by_lead(method: str, column: str) -> np.ndarray:
        return np.asarray(result.windows[method][column]).reshape(-1, n_leads)

    axes[0].plot(time_s / unit_s, np.fmax.reduce(by_lead("multilead", "amplitude_uv"), axis=1), **style)
    if "mma" in result.windows:
        accepted_uv = np.where(by_lead("mma", "reason") == "", by_lead("mma", "amplitude_uv"), np.nan)
        axes[1].plot(time_s / unit_s, np.fmax.reduce(accepted_uv, axis=1), **style)
        for cut_uv in _MMA_CUT_POINTS_UV:
            axes[1].axhline(cut_uv, color="0.3", linestyle=":", linewidth=0.8)
    axes[2].plot(time_s / unit_s, by_lead("multilead", "hr_bpm")[:, 0], **style)
    axes[3].plot(time_s / unit_s, np.fmin.reduce(by_lead("multilead", "noise_uv"), axis=1), **style)
    edges = np.append(result.summary["analysed"]["start_s"], time_s) / unit_s
    unusable = (by_lead("multilead", "reason") != "").all(axis=1)
    grey = list(zip(edges[:-1][unusable], np.diff(edges)[unusable], strict=True))
    yellow = [
        (one["start_s"] / unit_s, (one["end_s"] - one["start_s"]) / unit_s)
        for one in result.summary["episodes"]
    ]
    for ax, label in zip(axes, ("alternans, µV", "MMA, µV", "rate, bpm", "noise, µV"), strict=True):
        for spans, colour in ((grey, "0.87"), (yellow, _EPISODE)):
            ax.broken_barh(spans, (0, 1), transform=ax.get_xaxis_transform(), color=colour, zorder=0)
        ax.set(ylabel=label, xlim=(edges[0], edges[-1]), ylim=(0, None))
    axes[3].set_xlabel(f"time from the start, {unit}")
    return figure


def evidence_panel(evidence: Evidence) -> Figure:
    """Even and odd beats, their difference, the ECG, the beat series, its spectrum and Lorenz plot."""
    figure = Figure(figsize=(9, 6.5), layout="constrained")
    axes = figure.subplot_mosaic([["beats", "beats", "gap"], ["ecg"] * 3, ["series", "spectrum", "lorenz"]])
    time_ms = (np.arange(evidence.beats_uv.shape[1]) - evidence.r_index) * 1000 / evidence.fs_hz
    beats_uv, st_t = np.ma.masked_invalid(evidence.beats_uv), slice(evidence.st_start, evidence.st_stop)
    even = evidence.parity > 0
    even_uv, odd_uv = (np.ma.filled(beats_uv[side].mean(axis=0), np.nan) for side in (even, ~even))
    shown = slice(0, evidence.st_stop + 6)
    axes["beats"].plot(time_ms[shown], even_uv[shown], color=_EVEN, label="even")
    axes["beats"].plot(time_ms[shown], odd_uv[shown], color=_ODD, linestyle="--", label="odd")
    axes["beats"].axvspan(time_ms[st_t][0], time_ms[st_t][-1], color="0.92", zorder=0)
    axes["beats"].legend()
    axes["beats"].set(xlabel="ms from the QRS", ylabel="µV")
    axes["beats"].set_title(f"Mean beats, {evidence.lead}", parse_math=False)
    gap_uv = (even_uv - odd_uv)[st_t]
    axes["gap"].plot(time_ms[st_t], gap_uv, color="black")
    axes["gap"].set(title="Even − odd", xlabel="ms from the QRS", ylabel="µV")

    axes["ecg"].plot(
        np.arange(len(evidence.strip_uv)) / evidence.fs_hz, evidence.strip_uv / 1000, "k", linewidth=0.8
    )
    axes["ecg"].xaxis.set_minor_locator(MultipleLocator(0.2))
    axes["ecg"].grid(which="both", color="#f2b8b8", linewidth=0.5)
    axes["ecg"].set(xlabel=f"seconds from {evidence.strip_start_s:.0f} s", ylabel="mV")

    series_uv = evidence.beats_uv[:, evidence.st_start + int(np.nan_to_num(np.abs(gap_uv)).argmax())]
    axes["series"].plot(series_uv, color="0.6", linewidth=0.6)
    for side, colour, marker in ((even, _EVEN, "o"), (~even, _ODD, "x")):
        axes["series"].plot(np.flatnonzero(side), series_uv[side], marker, color=colour, markersize=3)
        axes["lorenz"].plot(
            series_uv[:-1][side[:-1]], series_uv[1:][side[:-1]], marker, color=colour, markersize=3
        )
    axes["series"].set(title="Beat series", xlabel="beat", ylabel="µV")
    axes["lorenz"].set(title="Lorenz plot", xlabel="beat n, µV", ylabel="beat n + 1, µV")
    paired = np.ma.masked_invalid(series_uv[: len(series_uv) // 2 * 2])
    power = np.abs(np.fft.rfft(np.ma.filled(paired - paired.mean(), 0)) / len(paired)) ** 2
    axes["spectrum"].plot(np.fft.rfftfreq(len(paired)), power, color="black", linewidth=0.8)
    axes["spectrum"].axvspan(0.44, 0.49, color="0.87", zorder=0)
    axes["spectrum"].set(title="Spectrum, noise band grey", xlabel="cycles per beat", ylabel="µV²")
    return figure
