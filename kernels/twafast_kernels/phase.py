"""Follow alternans through its onset, its end and its reversals of phase."""

import numpy as np

from twafast_kernels.compiler import F64, kernel


@kernel
def track_phase(gain: F64, cost: F64, switch_cost: F64) -> F64:
    """The most likely state of each beat, by Viterbi's algorithm: +1 or -1 for the phase, 0 for none.

    Beat n scores state * gain[n] - |state| * cost[n], and a change of state before it costs switch_cost[n].
    """
    n_beats = len(gain)
    came_from = np.zeros((n_beats, 3), np.int64)
    score = np.zeros(3)
    leader = 1
    for n in range(n_beats):
        switched = score[leader] - switch_cost[n]
        for state in range(3):
            came_from[n, state] = leader if switched > score[state] else state
            score[state] = max(switched, score[state]) + (state - 1) * gain[n] - abs(state - 1) * cost[n]
        for state in range(3):
            if score[state] > score[leader]:
                leader = state
    states = np.zeros(n_beats)
    for n in range(n_beats - 1, -1, -1):
        states[n] = leader - 1
        leader = came_from[n, leader]
    return states
