"""Seeded, multi-lead ECG with known alternans, noise and artefacts.

>>> ecg = Simulation(Scenario(duration_s=600, alternans=(Alternans(50, start_s=120, stop_s=300),)))
>>> samples_uv = ecg.signal_uv()   # or ecg.read(start, stop), or ecg.write("folder/name")
"""

from twafast.simulate.scenario import Alternans, Breathing, Noise, RecordedNoise, Rhythm, Scenario
from twafast.simulate.shapes import BEAT_MODELS, BeatTemplate, beat_from_record
from twafast.simulate.simulation import Simulation
from twafast.simulate.traps import TRAPS, trap

__all__ = [
    "BEAT_MODELS",
    "TRAPS",
    "Alternans",
    "BeatTemplate",
    "Breathing",
    "Noise",
    "RecordedNoise",
    "Rhythm",
    "Scenario",
    "Simulation",
    "beat_from_record",
    "trap",
]
