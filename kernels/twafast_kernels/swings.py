"""The weighted mean difference between even and odd beats."""

import numpy as np

from twafast_kernels.compiler import F32, Bool, kernel


@kernel
def mean_swing(values: F32, usable: Bool, signed_weights: F32) -> tuple[F32, F32]:
    """The mean of signed_weights[n] * (beat n - beat n-1), and its standard error: leads x columns.

    The error comes from how each swing differs from the one two beats before. A lead with too few
    swings to judge gives zero for both.
    """
    n_beats, n_leads, n_columns = values.shape
    mean, error = np.zeros((n_leads, n_columns), np.float32), np.zeros((n_leads, n_columns), np.float32)
    for lead in range(n_leads):
        mass = spread = residual_mass = last = second_last = 0.0
        n_residuals = 0
        for n in range(1, n_beats):
            weight = np.float64(signed_weights[n]) if usable[n, lead] and usable[n - 1, lead] else 0.0
            shared = min(abs(weight), abs(second_last)) if weight * second_last > 0 else 0.0
            for i in range(n_columns if weight else 0):
                swing = values[n, lead, i] - values[n - 1, lead, i]
                mean[lead, i] += weight * swing
                if shared:
                    error[lead, i] += (
                        0.5 * shared * (swing - values[n - 2, lead, i] + values[n - 3, lead, i])
                    ) ** 2
            mass, spread = mass + abs(weight), spread + (weight - last) ** 2
            residual_mass, n_residuals = residual_mass + shared**2, n_residuals + (shared > 0)
            last, second_last = weight, last
        enough = n_residuals >= max(6, n_beats // 8)
        for i in range(n_columns):
            mean[lead, i] = mean[lead, i] / mass if enough else 0
            variance = error[lead, i] / residual_mass * (spread + last**2)
            error[lead, i] = np.sqrt(variance) / mass if enough else 0
    return mean, error
