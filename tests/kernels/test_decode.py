import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from twafast_kernels.decode import interleave_counts, scale_counts, unpack_212


@pytest.mark.parametrize("dtype", [np.int16, np.int32])
def test_scale_counts(dtype):
    counts = np.random.default_rng(0).integers(-9, 9, (101, 3)).astype(dtype)
    zero, gain = np.float32([1, -2, 0]), np.float32([0.5, 2, -5])
    out = np.empty(counts.size, np.float32)
    scale_counts(counts.ravel(), np.tile(zero, 8), np.tile(gain, 8), -9, out)
    assert_allclose(out.reshape(-1, 3), np.where(counts == -9, np.nan, (counts - zero) * gain))


def test_unpack_212():
    expected = np.random.default_rng(1).permutation(np.arange(-2048, 2048))
    packed = [
        [a % 256, a // 256 + b // 256 * 16, b % 256] for a, b in (expected % 4096).reshape(-1, 2).tolist()
    ]
    counts = np.empty(4096, np.int16)
    unpack_212(np.uint8(packed).ravel(), counts)
    assert_array_equal(counts, expected)


def test_interleave_counts():
    records = np.random.default_rng(2).integers(-999, 999, (3, 700)).astype(np.int16)
    out = np.empty((3, 300, 2), np.float32)
    interleave_counts(records, np.int64([400, 7]), np.float32([1, 2]), np.float32([3, 4]), out)
    assert_allclose(out, np.dstack([(records[:, 400:] - 1) * 3, (records[:, 7:307] - 2) * 4]))
