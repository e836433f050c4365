import gzip
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.io.writers import WRITERS, ishne_header, noise_uv, write_wfdb
from twafast.errors import InputError
from twafast.io import open_recording, read_beats

SIGNAL_LINE = b"\necg.dat 16 200 16 0 0 0 0 II\n"
FILES = {
    "empty": b"",
    "not recognised": bytes(range(256)) * 9,
    "no table of numbers": b"Dear colleague,\nthe recording is attached.\n",
    "gzip": gzip.compress(b"1\n"),
    "line is over 1 MB": b"1," * (1 << 20),
    "header .* is over 1 MB": b"ecg 1 500" + SIGNAL_LINE + b"#" * (1 << 20),
    "rate is 50 Hz": b"ecg 1 50" + SIGNAL_LINE,
    "rate is 50000 Hz": b"ecg 1 50000" + SIGNAL_LINE,
    "300 signals": b"ecg 300 500" + SIGNAL_LINE * 300,
    "at most 31 days": b"ecg/2 3 500\necg 2000\n~ 9000000000000\n",
    "other.dat is missing": b"ecg 1 500\nother.dat 16\n",
    "no samples": ishne_header(b"ISHNE1.0", 2**31 - 1, 3, 200),
    "ISHNE annotations": ishne_header(b"ANN  1.0", 0, 3, 200),
    "damaged or cut MATLAB": b"MATLAB 5.0 MAT-file" + b"\1" * 200,
}
ARRAYS = {
    "--fs": (np.zeros(500), {"fs": None}),
    "--units": (np.zeros(500), {"units": None}),
    "no voltage": (np.zeros(500), {"units": "mmHg"}),
    "no sampling rate": (np.zeros(500), {"fs": np.nan}),
    "transpose": (np.zeros((2, 500)), {}),
    "3 dimensions": (np.zeros((500, 2, 2)), {}),
    "not real numbers": (np.zeros(500, complex), {}),
    "1 names for 2": (np.zeros((500, 2)), {"lead_names": ["I"]}),
    "got NoneType": (None, {}),
    "no such file": ("absent.edf", {}),
    "folder": (".", {}),
    "only local files": ("file:///ecg.edf", {}),
}


@pytest.mark.parametrize("cause", FILES)
def test_files_are_refused_by_name_and_cause(tmp_path, cause):
    write_wfdb(tmp_path, noise_uv(), 500)
    (tmp_path / "upload").write_bytes(FILES[cause])
    with pytest.raises(InputError, match=f"upload: .*{cause}"):
        open_recording(tmp_path / "upload")


@pytest.mark.parametrize("cause", ARRAYS)
def test_arguments_are_refused_by_cause(cause):
    source, options = ARRAYS[cause]
    with pytest.raises(InputError, match=cause):
        open_recording(source, **{"fs": 500, "units": "mV"} | options)


def test_a_header_that_claims_terabytes_allocates_nothing(tmp_path):
    path, _ = write_wfdb(tmp_path, noise_uv(), 500)
    path.write_text(path.read_text().replace(" 2000 ", " 9000000000000 ", 1))
    with pytest.raises(InputError, match="31 days"):
        open_recording(path)


@pytest.fixture(scope="module", params=["wfdb-212", "wfdb-segments", "edf", "bdf", "ishne", "npy", "csv"])
def intact(request, tmp_path_factory):
    path, options = WRITERS[request.param](tmp_path_factory.mktemp("damaged"), noise_uv(500), 250)
    path = open_recording(path, **options).info.files[0]
    return path, path.read_bytes(), options


JUNK = st.binary(min_size=1, max_size=4) | st.sampled_from(
    [b"0", b"-1", b"99999999", b"1e308", b"nan", b" ", b"\n", b",", b'"', b"\0\0", b"\xff\x7f", b"x9", b"+D"]
)


@settings(max_examples=150)
@given(
    edits=st.lists(st.tuples(st.integers(0, 280) | st.integers(0, 1800), JUNK), max_size=4),
    length=st.none() | st.integers(0, 2500),
)
def test_damage_gives_a_recording_or_an_input_error(intact, edits, length):
    path, data, options = intact
    damaged = bytearray(data)
    for position, junk in edits:
        position %= len(data)
        damaged[position : position + len(junk)] = junk
    path.write_bytes(damaged[:length])
    with suppress(InputError):
        read_beats(path, open_recording(np.zeros(500), fs=500, units="mV"))
    with suppress(InputError):
        recording = open_recording(path, **options)
        n_samples = min(recording.info.n_samples, 5000)
        assert recording.read(0, n_samples).shape == (n_samples, len(recording.info.leads))
