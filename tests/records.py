"""Small simulated records, and the command line as a process."""

import subprocess
import sys

from twafast.simulate import Alternans, Scenario, Simulation

TWAFAST = [sys.executable, "-m", "twafast"]


def simulated(twa_uv=50, duration_s=120, seed=0):
    planted = (Alternans(twa_uv),) if twa_uv else ()
    return Simulation(Scenario(duration_s=duration_s, n_leads=2, seed=seed, alternans=planted))


def run_twafast(*arguments):
    return subprocess.run([*TWAFAST, *map(str, arguments)], capture_output=True, text=True, timeout=600)
