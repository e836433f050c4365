"""Gather blocks, in order, into a `Result`."""

import math
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from twafast._version import __version__
from twafast.engine.block import BlockResult, Job
from twafast.engine.cautions import cautions
from twafast.engine.episodes import Episode, merge
from twafast.engine.holter import holter_measures, steps_of
from twafast.engine.tabulate import beat_table, episode_record, joined, window_table
from twafast.engine.verdict import (
    LONGEST_RECORD_S,
    log_p_threshold,
    smallest_detectable_uv,
    why_indeterminate,
)
from twafast.evidence import Evidence
from twafast.methods.registry import Readings, get_method
from twafast.result import FORMAT_VERSION, Result
from twafast.tables import Coded

_EPISODES_WITH_EVIDENCE = 10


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
        reason = None if episodes else why_indeterminate(job, steps, n_usable, fraction)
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
            smallest_detectable_uv(readings["multilead"], threshold) if verdict == "not_detected" else None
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
            "warnings": [*info.warnings, *cautions(job, self._blocks, readings["multilead"])],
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


def _method_summary(job: Job, name: str, readings: Readings) -> dict[str, Any]:
    method = get_method(name)
    summary = {"amplitude_uv": None, "scale": method.scale, "lead": None, "detected": None, "reason": None}
    reasons = readings.columns["reason"]
    if (reasons == 0).any():
        return summary | method.summarize(readings, job.config)
    return summary | {"reason": method.reasons[int(np.bincount(reasons.ravel()).argmax())]}
