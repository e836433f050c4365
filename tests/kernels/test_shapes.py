from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import mannwhitneyu, norm
from twafast_kernels import tshape, warp


def noisy(beats=45):
    rng = np.random.default_rng(beats)
    return (50 + 10 * rng.standard_t(3, (beats, 2, 6))).astype("f4"), rng.random((beats, 2)) > 0.15


@pytest.mark.parametrize("beats", [7, 45, 128])
def test_median_and_index(beats):
    waves, usable = noisy(beats)
    template, index = np.empty((2, 6), "f4"), np.empty((2, beats), "f4")
    tshape.median_waves(waves, usable, template)
    tshape.correlation_index(waves, usable, template, index)
    kept = np.where(usable[..., None], waves, np.nan)
    assert_allclose(template, np.nanmedian(kept, axis=0), rtol=1e-6)
    assert_allclose(index.T, (kept * template).sum(axis=2) / (template**2).sum(axis=1), atol=1e-5)


def test_runs():
    index, runs = np.array([[0, 0, 1, 0, 1, 2, 1, 2, 1, 2, np.nan, 0, 1, 0]], "f4"), np.zeros((1, 14), "i8")
    tshape.number_runs(index, 0.5, 4, runs)
    assert runs[0].tolist() == [0, 1, 1, 1, 1, 2, 2, 2, 2, 2, 0, 0, 0, 0]


def test_correction():
    def corrected(column):
        column = column.astype(float)
        for _ in range(5):
            epochs = [(np.arange(len(e)), e) for e in np.split(column, range(7, len(column), 7))]
            off = np.concatenate([abs(y - np.polyval(np.polyfit(x, y, 1), x)) for x, y in epochs])
            if off.max() > max(3 * off.mean(), 2):
                column[off.argmax()] = column.mean()
        return column

    waves, local = noisy(51)[0], np.zeros((2, 51), "f4")
    tshape.correct_runs(waves, np.ones((2, 51), "i8"), 7, 3.0, 2.0, 5, local)
    even, odd = (np.apply_along_axis(corrected, 0, waves[parity::2]) for parity in (0, 1))
    assert_allclose(local.T[1::2], abs(even[:25] - odd).max(axis=2), atol=1e-3)


def test_energy_and_rank_sum():
    waves, usable = noisy()
    basis, energy, z = np.ascontiguousarray(waves[:3, 0]), np.empty((2, 45), "f4"), np.empty(2)
    tshape.band_energy(waves, basis, energy)
    assert_allclose(energy.T, ((waves @ basis.T) ** 2).sum(axis=2), rtol=1e-5)
    tied = np.ascontiguousarray(np.where(usable, np.round(waves[..., 0] / 5), np.nan).T)
    tshape.rank_sum_z(tied, z)
    expected = mannwhitneyu(tied[:, ::2], tied[:, 1::2], axis=1, method="asymptotic", nan_policy="omit")
    assert_allclose(2 * norm.sf(z), expected.pvalue, rtol=1e-4)


def test_averages():
    (waves, usable), out = noisy(), np.empty((2, 2, 6), "f4")
    warp.parity_averages(waves, usable, 8.0, 1.0, 3.0, out)
    for lead, parity in np.ndindex(2, 2):
        average, *rest = waves[parity::2, lead][usable[parity::2, lead]]
        for wave in rest:
            average = average + np.sign(wave - average) * np.clip(abs(wave - average) / 8, 1, 3)
        assert_allclose(out[lead, parity], average, atol=1e-3)


def test_warp_is_cheaper_than_the_best_path_on_its_lattice():
    a, b = np.random.default_rng(1).normal(0, 10, (2, 7)).astype("f4")

    def shift(p, q):
        return complex(2 * (q - p), np.interp(q, range(7), b) - np.interp(p, range(7), a))

    @cache
    def best(p, q):
        if p == q == 0:
            return 0
        before = [(s, t) for s in (p - 0.5, np.ceil(p) - 1) for t in (q - 0.5, np.ceil(q) - 1)]
        before = [(s, t) for s, t in before if min(s, t) >= 0 and abs(s - t) <= 2 and not (s % 1 and t % 1)]
        return min((best(s, t) + abs(shift(p, q) - shift(s, t)) ** 2 for s, t in before), default=np.inf)

    moves = [[1, 0, 2, 1], [1, 0, 2, 2], [0, 1, 1, 2], [0, 1, 2, 2], [0, 0, 1, 2], [0, 0, 2, 1], [0, 0, 2, 2]]
    path = np.empty((14, 3))
    path = path[: warp.warp(a, b, 2.0, 2, np.array(moves), path)]
    shifts = np.array([shift(p, q) for p, q, _ in path])
    assert_allclose(path[:, 2], shifts.imag, atol=1e-4)
    assert (np.diff(path[:, :2], axis=0) <= 0).all()
    assert (path[:, :2] % 1 == 0).any(axis=1).all()
    assert (abs(np.diff(shifts)) ** 2).sum() < best(6, 6)
