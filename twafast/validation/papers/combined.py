"""Tables 1 to 3 of "A combined algorithm for T-wave alternans qualitative detection", and its specificity."""

from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd

from twafast.methods._combined import combined
from twafast.methods._spectral import spectral
from twafast.simulate import Alternans, Noise, RecordedNoise, Rhythm, Scenario, Simulation
from twafast.validation.papers.common import Rows, cut, level

_FS_HZ = 500.0
_ONSET = (40 + 1.33 * 1000**0.5) / 1000 * _FS_HZ


def run(data: Path | None, quick: bool) -> Rows:
    clean = Scenario(
        duration_s=129 if quick else 1001,
        fs_hz=_FS_HZ,
        n_leads=1,
        rhythm=Rhythm(hr_bpm=60, variability_ms=0),
        noise=Noise(white_uv=0),
    )
    ecg_uv = Simulation(clean).signal_uv()[:, 0]
    recorded = (
        () if data is None else tuple(RecordedNoise(data / "nstdb" / name, 1) for name in ("bw", "ma", "em"))
    )
    rows = []
    for seed, shape in enumerate(("gaussian", "half_derivative") * (1 if quick else 5)):
        # The simulator is linear, so each part is drawn once and scaled.
        ecg = Simulation(replace(clean, alternans=(Alternans(100, shape=shape),)))
        alternans = (ecg.signal_uv()[:, 0] - ecg_uv) / 100
        noise = (
            Simulation(replace(clean, seed=seed, noise=Noise(white_uv=1, recorded=recorded))).signal_uv()[
                :, 0
            ]
            - ecg_uv
        )
        ecg_waves_uv, alternans_waves, noise_waves = (
            cut(level(part, ecg.beat_samples, _FS_HZ), ecg.beat_samples[:-1], _ONSET, _ONSET + 0.4 * _FS_HZ)
            for part in (ecg_uv, alternans, noise * ecg_uv.std() / noise.std())
        )
        for twa_uv, snr_db in product((0, 10, 20, 50, 100, 200), (20, 25, 30, 35, 40)):
            waves_uv = ecg_waves_uv + twa_uv * alternans_waves + 10 ** (-snr_db / 20) * noise_waves
            found = combined(waves_uv, fs_hz=_FS_HZ)
            valt_uv = spectral(waves_uv[:128]).amplitude_uv if snr_db == 30 else np.nan
            rows.append((twa_uv, snr_db, shape, found.detected, found.amplitude_uv, valt_uv))
    yield from _tables(pd.DataFrame(rows, columns=["twa", "snr_db", "shape", "detected", "uv", "valt_uv"]))


def _tables(runs: pd.DataFrame) -> Rows:
    planted = runs[runs["twa"] > 0]
    for key in ("snr_db", "twa", "shape"):
        for value, share in planted.groupby(key)["detected"].mean().items():
            yield "1", f"{key}={value}", "sensitivity_pct", 100 * share
    yield "1", "all", "sensitivity_pct", 100 * planted["detected"].mean()
    yield "1", "all", "specificity_pct", 100 * (1 - runs[runs["twa"] == 0]["detected"].mean())
    for twa_uv in planted["twa"].unique():
        found, case = planted[planted["detected"] & (planted["twa"] == twa_uv)], f"twa={twa_uv}"
        for statistic in ("max", "min", "mean"):
            yield "2", case, f"{statistic}_uv", float(getattr(found["uv"], statistic)())
        for method, column in (("combined", "uv"), ("spectral", "valt_uv")):
            mean_uv = found[found["snr_db"] == 30][column].mean()
            yield "3", case, f"{method}_uv", mean_uv
            yield "3", case, f"{method}_error_pct", 100 * (1 - mean_uv / twa_uv)
