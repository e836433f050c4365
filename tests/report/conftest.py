import pytest

import twafast
from twafast.simulate import Alternans, Scenario, Simulation

NAMES = ["<i>x</i>", "$a_$", "=1+1"]


@pytest.fixture(scope="session")
def detected():
    planted = (Alternans(30, 30, 120), Alternans(60, 240, 330))
    samples = Simulation(Scenario(duration_s=480, alternans=planted)).signal_uv()
    samples[400 * 500 : 450 * 500] = float("nan")
    return twafast.analyze(samples, fs=500, units="uV", lead_names=NAMES)
