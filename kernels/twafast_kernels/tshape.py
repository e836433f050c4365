"""T waves against their template. `waves` is beats x leads x samples and `usable` beats x leads."""

import numpy as np

from twafast_kernels.compiler import F32, F64, I64, Bool, kernel, subkernel


@subkernel
def _exchange(low: F32, high: F32) -> None:
    for i in range(low.size):
        x, y = low[i], high[i]
        low[i] = x if x < y else y
        high[i] = y if x < y else x


@kernel
def median_waves(waves: F32, usable: Bool, out: F32) -> None:
    """Each lead's median wave. Batcher's network has no branches, so it sorts all columns at once."""
    beats, leads, samples = waves.shape
    rows = np.empty((beats, leads * samples), np.float32)
    for beat in range(beats):
        for lead in range(leads):
            row, wave, keep = rows[beat, lead * samples :], waves[beat, lead], usable[beat, lead]
            for i in range(samples):
                row[i] = wave[i] if keep else np.float32(np.inf)
    merged = 1
    while merged < beats:
        gap = merged
        while gap:
            for j in range(gap % merged, beats - gap, 2 * gap):
                for k in range(j, min(j + gap, beats - gap)):
                    if k ^ (k + gap) < 2 * merged:
                        _exchange(rows[k], rows[k + gap])
            gap //= 2
        merged *= 2
    for lead in range(leads):
        count = 0
        for beat in range(beats):
            count += usable[beat, lead]
        for i in range(samples):
            column = lead * samples + i
            out[lead, i] = (rows[(count - 1) // 2, column] + rows[count // 2, column]) / 2 if count else 0.0


@kernel
def correlation_index(waves: F32, usable: Bool, template: F32, out: F32) -> None:
    """The alternans correlation index, leads x beats: NaN for an unusable beat, 1 on a zero template."""
    for lead in range(waves.shape[1]):
        median = template[lead]
        energy = np.float32(0)
        for i in range(median.size):
            energy += median[i] * median[i]
        for beat in range(waves.shape[0]):
            wave, excess = waves[beat, lead], np.float32(0)
            for i in range(median.size):
                excess += (wave[i] - median[i]) * median[i]
            out[lead, beat] = np.nan if not usable[beat, lead] else 1 + excess / energy if energy else 1.0


@kernel
def number_runs(index: F32, swing: float, run_beats: int, out: I64) -> None:
    """Number each lead's runs of strictly alternating index from 1, in `out`, which starts as zeros."""
    beats = index.shape[1]
    for lead in range(index.shape[0]):
        start, number = 0, 0
        while start < beats:
            stop, last = start + 1, 0.0
            while stop < beats:
                change = index[lead, stop] - index[lead, stop - 1]
                if not abs(change) > swing or change * last > 0:
                    break
                stop, last = stop + 1, change
            if stop - start < run_beats:
                start = max(start + 1, stop - 1)
                continue
            number += 1
            for beat in range(start, stop):
                out[lead, beat] = number
            start = stop


@subkernel
def _deviate(column: F32, start: int, stop: int, deviation: F32) -> None:
    """Distances from the least-squares line of one epoch."""
    count, centre = stop - start, (start + stop - 1) / 2
    total, moment = 0.0, 0.0
    for k in range(start, stop):
        total += column[k]
        moment += (k - centre) * column[k]
    mean, slope = total / count, 12 * moment / max(count * (count * count - 1), 1)
    for k in range(start, stop):
        deviation[k] = abs(column[k] - mean - slope * (k - centre))


@kernel
def correct_runs(
    waves: F32, runs: I64, epoch: int, ratio: float, least_uv: float, rounds: int, local: F32
) -> None:
    """Correct the odd and even matrices of each run (Wan 2014, equations 2 to 6).

    Both beats of each pair get the pair's largest difference in `local`, leads x beats of zeros.
    """
    beats, leads, samples = waves.shape
    columns = np.empty((2, beats), np.float32)
    deviation = np.empty(beats, np.float32)
    for lead in range(leads):
        stop = 0
        while stop < beats:
            start = stop
            while stop < beats and runs[lead, stop] == runs[lead, start]:
                stop += 1
            if runs[lead, start] == 0:
                continue
            for i in range(samples):
                for parity in range(2):
                    column, count = columns[parity], (stop - start + 1 - parity) // 2
                    for k in range(count):
                        column[k] = waves[start + parity + 2 * k, lead, i]
                    for first in range(0, count, epoch):
                        _deviate(column, first, min(first + epoch, count), deviation)
                    for _ in range(rounds):
                        worst, largest, spread, total = 0, 0.0, 0.0, 0.0
                        for k in range(count):
                            spread += deviation[k]
                            total += column[k]
                            if deviation[k] > largest:
                                worst, largest = k, deviation[k]
                        if largest <= max(ratio * spread / count, least_uv):
                            break
                        column[worst] = total / count
                        first = worst - worst % epoch
                        _deviate(column, first, min(first + epoch, count), deviation)
                for k in range((stop - start) // 2):
                    beat = start + 2 * k
                    size = max(local[lead, beat], abs(columns[0, k] - columns[1, k]))
                    local[lead, beat] = local[lead, beat + 1] = size


@kernel
def band_energy(waves: F32, basis: F32, out: F32) -> None:
    """The sum of each wave's squared projections on the rows of `basis`, into leads x beats."""
    for beat in range(waves.shape[0]):
        for lead in range(waves.shape[1]):
            energy = np.float32(0)
            for row in range(basis.shape[0]):
                projection = np.float32(0)
                for i in range(basis.shape[1]):
                    projection += waves[beat, lead, i] * basis[row, i]
                energy += projection * projection
            out[lead, beat] = energy


@kernel
def rank_sum_z(values: F32, out: F64) -> None:
    """|z| of Wilcoxon's test of even against odd columns, corrected for ties and continuity. Skips NaN."""
    for lead in range(values.shape[0]):
        row = values[lead]
        count, evens, rank_sum, ties = 0, 0, 0.0, 0
        for beat in range(row.size):
            value, below, equal = row[beat], 0, 0
            for other in range(row.size):
                below += row[other] < value
                equal += row[other] == value
            if equal:
                count += 1
                ties += equal * equal - 1
                if beat % 2 == 0:
                    evens += 1
                    rank_sum += below + (equal + 1) / 2
        variance = evens * (count - evens) / 12 * (count + 1 - ties / max(count * (count - 1), 1))
        excess = max(abs(rank_sum - evens * (count + 1) / 2) - 0.5, 0.0)
        out[lead] = excess / np.sqrt(variance) if variance > 1e-9 else 0.0
