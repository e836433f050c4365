"""What every reader promises."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.io.writers import LEADS, PATIENT, WRITERS, noise_uv
from twafast.errors import InputError
from twafast.io import open_recording

ECG_UV = noise_uv()


@pytest.fixture(scope="module", params=WRITERS)
def saved(request, tmp_path_factory):
    return WRITERS[request.param](tmp_path_factory.mktemp("saved"), ECG_UV, 500)


def test_describes_the_source(saved):
    info = open_recording(saved[0], **saved[1]).info
    assert (info.fs_hz, info.n_samples, info.leads) == (500, 2000, LEADS[:3])
    assert info.gaps == info.warnings == ()
    assert PATIENT not in repr(info)


def test_any_piece_from_any_thread(saved):
    recording = open_recording(saved[0], **saved[1])
    spans = [(0, 2000), (0, 0), (7, 7), (2000, 2000), (1, 2), (499, 1501), (1999, 2000), (333, 1000)] * 3
    with ThreadPoolExecutor(3) as pool:
        for (start, stop), piece in zip(spans, pool.map(lambda s: recording.read(*s), spans), strict=True):
            assert piece.dtype == np.float32 and piece.flags.c_contiguous
            assert_allclose(piece, ECG_UV[start:stop], atol=0.01)
            piece[:] = 0


def test_stored_samples_scale_to_the_same(saved):
    samples, _, zero, uv_per_count = open_recording(saved[0], **saved[1]).read_stored(333, 1000)
    assert_allclose((samples - zero) * uv_per_count, ECG_UV[333:1000], atol=0.01)


def test_leads_come_in_the_order_asked_for(saved):
    recording = open_recording(saved[0], leads=["v1", "I"], **saved[1])
    assert recording.info.leads == ("V1", "I")
    assert_allclose(recording.read(5, 900), ECG_UV[5:900, [2, 0]], atol=0.01)
    with pytest.raises(InputError, match="no lead 'V9'; choose from"):
        open_recording(saved[0], leads="V9", **saved[1])
