"""Gather blocks, in order, into a `Result`."""

import math
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from twafast._version import __version__
from twafast.config import STEP_S, Config
from twafast.detector.screen import LEAST_BEATS, Reason
from twafast.engine.block import BlockResult, Job
from twafast.engine.episodes import Episode, merge
from twafast.engine.holter import Steps, holter_measures, steps_of
from twafast.engine.tabulate import beat_table, episode_record, joined, window_table
from twafast.evidence import Evidence
from twafast.methods.registry import Readings, get_method
from twafast.result import FORMAT_VERSION, Result
from twafast.tables import Coded

LONGEST_RECORD_S = 31 * 86400.0
_EPISODES_WITH_EVIDENCE = 10
_TAIL_EXPONENT = 5.5
"""Recorded noise has a heavier tail than the test assumes. From half an hour to a day, the p-value that
it reaches falls as this further power of the length; measured on the MIT-BIH Noise Stress Test records."""
_PLAUSIBLE_BEAT_UV = (30.0, 20_000.0)


def log_p_threshold(job: Job, duration_s: float) -> float:
    """The ln p that an episode must reach: the longer the record, the more chances noise has."""
    heavy_tail = _TAIL_EXPONENT * math.log(min(max(duration_s / 1800, 1), 48))
    return math.log(job.config.multilead.record_p_value / max(duration_s / STEP_S, 1)) - heavy_tail


class Collector:
    def __init__(self) -> None:
        self.episodes: list[Episode] = []
        """Candidates: which of them count depends on the record's final length."""
        self._blocks: list[BlockResult] = []
        self._highest: tuple[float, Evidence] | None = None

    def add(self, job: Job, block: BlockResult) -> None:
        if block.highest and (self._highest is None or block.highest[0] > self._highest[0]):
            self._highest = block.highest
        self._blocks.append(replace(block, episodes=[], highest=None))
        if block.episodes:
            self.episodes = merge(self.episodes + block.episodes)
            self._drop_needless_evidence(job, block.time_s[-1] - 2 * job.config.history_s)

    def _drop_needless_evidence(self, job: Job, settled_s: float) -> None:
        """Keep memory bounded: a settled episode that ten certain ones exceed will never be drawn."""
        certain = log_p_threshold(job, LONGEST_RECORD_S)
        sizes_uv = sorted(
            one.twa_uv for one in self.episodes if one.log_p < certain and one.end_s < settled_s
        )
        least_uv = sizes_uv[-_EPISODES_WITH_EVIDENCE] if len(sizes_uv) >= _EPISODES_WITH_EVIDENCE else 0
        for index, one in enumerate(self.episodes):
            if one.evidence and one.end_s < settled_s and one.twa_uv < least_uv:
                self.episodes[index] = replace(one, evidence=None)

    def result(self, job: Job) -> Result:
        info, duration_s = job.recording.info, job.stop_s - job.start_s
        threshold = log_p_threshold(job, duration_s)
        episodes = [episode for episode in self.episodes if episode.log_p < threshold]
        time_s = np.concatenate([block.time_s for block in self._blocks])
        hr_bpm = np.concatenate([block.hr_bpm for block in self._blocks])
        columns = {name: joined([block.readings[name] for block in self._blocks]) for name in job.methods}
        steps = steps_of(job.start_s, time_s, columns["multilead"]["reason"], episodes)
        columns["multilead"]["in_episode"] = np.repeat(steps.in_episode[:, None], len(info.leads), axis=1)
        readings = {
            name: Readings(info.leads, time_s, hr_bpm, steps.in_episode, columns[name]) for name in columns
        }

        beats = beat_table(self._blocks, info)
        usable = np.concatenate([block.beats["reason"] == 0 for block in self._blocks])
        n_usable, fraction = int(usable.sum()), float(steps.analysed_s.sum() / duration_s)
        reason = None if episodes else _why_indeterminate(job, steps, n_usable, fraction)
        verdict = "detected" if episodes else "indeterminate" if reason else "not_detected"
        by_size = sorted(range(len(episodes)), key=lambda index: -episodes[index].twa_uv)
        twa_uv = round(episodes[by_size[0]].twa_uv, 2) if episodes else None if reason else 0.0
        methods = {name: _method_summary(job, name, readings[name]) for name in job.methods}
        methods["multilead"] |= {
            "amplitude_uv": twa_uv,
            "lead": episodes[by_size[0]].lead if episodes else None,
            "detected": None if reason else bool(episodes),
            "threshold_p_value": float(f"{math.exp(threshold):.3g}"),
            "reason": reason,
        }
        detectable_uv = (
            _detectable_uv(readings["multilead"], threshold) if verdict == "not_detected" else None
        )
        summary = {
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "record": {
                "name": info.name,
                "fs_hz": float(info.fs_hz),
                "duration_s": round(info.n_samples / info.fs_hz, 3),
                "leads": list(info.leads),
                "start_time": None if info.start_time is None else info.start_time.isoformat(),
            },
            "analysed": {"start_s": round(job.start_s, 3), "stop_s": round(job.stop_s, 3)},
            "beats": {"total": len(usable), "usable": n_usable},
            "analysable_fraction": round(fraction, 4),
            "verdict": verdict,
            "reason": reason,
            "twa_uv": twa_uv,
            "episodes": [episode_record(episode, info) for episode in episodes],
            "holter": holter_measures(steps, hr_bpm, detectable_uv),
            "methods": methods,
            "warnings": [*info.warnings, *self._amplitude_warnings(), *_reach_warnings(job, hr_bpm)],
            "settings": asdict(job.config),
        }
        windows = {name: window_table(name, time_s, hr_bpm, columns[name], info) for name in job.methods}
        step_reason = np.repeat(steps.reason, len(info.leads))
        windows["multilead"]["step_reason"] = Coded(step_reason, get_method("multilead").reasons)
        strongest = {index: episodes[index].evidence for index in by_size[:_EPISODES_WITH_EVIDENCE]}
        return Result(
            summary,
            tuple(episode.waveform for episode in episodes),
            {index: evidence for index, evidence in strongest.items() if evidence},
            self._highest[1] if self._highest else None,
            beats,
            windows,
        )

    def _amplitude_warnings(self) -> list[str]:
        sizes_uv = [block.beat_size_uv for block in self._blocks if block.beat_size_uv is not None]
        if (
            not sizes_uv
            or _PLAUSIBLE_BEAT_UV[0] <= (size_uv := float(np.median(sizes_uv))) <= _PLAUSIBLE_BEAT_UV[1]
        ):
            return []
        return [f"The signal spans {size_uv:.3g} µV in 10 s, which no ECG does; check the units."]


def _reach_warnings(job: Job, hr_bpm: np.ndarray) -> list[str]:
    """A window that was set longer than its default may not fit into the history."""
    reach = job.config.history_s * np.nanmedian(hr_bpm) / 60 if np.isfinite(hr_bpm).any() else math.inf
    defaults = asdict(Config())
    return [
        f"{method}.{name}={value} is more than the {reach:.0f} beats in history_s; raise history_s."
        for method in job.methods
        for name, value in asdict(getattr(job.config, method)).items()
        if name.endswith("_beats") and value > max(reach, defaults[method][name])
    ]


def _why_indeterminate(job: Job, steps: Steps, n_usable: int, fraction: float) -> str | None:
    lost_s = np.bincount(steps.reason, steps.length_s, len(Reason))
    cause = Reason(1 + int(lost_s[1:].argmax())).label.replace("_", " ")
    if n_usable < LEAST_BEATS:
        why = "" if cause == "too few beats" else f" (mostly {cause})"
        return f"only {n_usable} usable beats, and {LEAST_BEATS} are needed{why}"
    if fraction < job.config.multilead.min_analysable_fraction:
        share = f"only {fraction:.0%}" if fraction > 0.005 else "almost none" if fraction else "none"
        return f"{share} of the record could be analysed (mostly {cause})"
    return None


def _method_summary(job: Job, name: str, readings: Readings) -> dict[str, Any]:
    method = get_method(name)
    summary = {"amplitude_uv": None, "scale": method.scale, "lead": None, "detected": None, "reason": None}
    reasons = readings.columns["reason"]
    if (reasons == 0).any():
        return summary | method.summarize(readings, job.config)
    return summary | {"reason": method.reasons[int(np.bincount(reasons.ravel()).argmax())]}


def _detectable_uv(readings: Readings, log_p: float) -> float:
    """The bump that the quietest lead of the median analysed window would show as often as not."""
    noise_uv = np.where(readings.columns["reason"] == 0, readings.columns["noise_uv"], np.inf).min(axis=1)
    # Two standard errors more than one known shape would need pay for not knowing the shape.
    return round(float(np.median(noise_uv[np.isfinite(noise_uv)])) * (math.sqrt(-2 * log_p) + 2), 1)
