from datetime import datetime, time, timedelta

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.io.writers import PATIENT, START, noise_uv
from twafast.errors import InputError
from twafast.io import open_recording

ECG_UV = noise_uv(1500, 2)
BARE = {"fs": 500, "units": "mV"}


def table(head, row, fs=500, ecg_uv=ECG_UV):
    """`row` may use i, t (s), ms, stamp, a and b (mV), and u and v (µV)."""
    rows = (
        row.format(
            i=i,
            t=i / fs,
            ms=1e3 * i / fs,
            stamp=START + timedelta(seconds=i / fs),
            a=u / 1e3,
            b=v / 1e3,
            u=u,
            v=v,
        )
        for i, (u, v) in enumerate(ecg_uv)
    )
    return head + "\n".join(rows) + "\n"


def opened(tmp_path, text, encoding="utf-8", **options):
    (tmp_path / "ecg.txt").write_bytes(text.encode(encoding))
    return open_recording(tmp_path / "ecg.txt", **options)


CLEAN = table("time_s,I_mV,II_mV\n", "{t},{a},{b}")
VARIANTS = {
    "physionet": (table("'Elapsed time','I','II'\n'seconds','mV','mV'\n", "{t:.3f},{a},{b}"), {}),
    "clock": (table("'Time','I','II'\n'hh:mm:ss.mmm','mV','mV'\n", "'[{stamp:%H:%M:%S.%f}]',{a},{b}"), {}),
    "timestamps": (table("timestamp,I [mV],II [mV]\n", "{stamp:%Y-%m-%d %H:%M:%S.%f},{a},{b}"), {}),
    "day first": (table("Zeit;I [mV];II [mV]\n", "{stamp:%d.%m.%Y %H:%M:%S.%f};{a};{b}"), {}),
    "titles": ("Holter export, ward 3\nVersion,2\n\n" + CLEAN, {}),
    "upper case": (CLEAN.upper(), {}),
    "empty units row": (CLEAN.replace("\n", "\ns,-,-\n", 1), {}),
    "old mac": (CLEAN.replace("\n", "\r"), {}),
    "double spaced": (CLEAN.replace("\n", "\r\r\n"), {}),
    "trailing cells": (CLEAN.replace("\n", ",,\n") + ",,,,\n", {}),
    "quoted commas": (table("time_s,I_mV,II_mV\n", '"{t}","{a}","{b}"').replace(".", ","), {}),
    "spaces": (table("time (ms)  I (mV)  II (mV)\n", "  {ms}   {a}  {b}").replace(".", ","), {}),
    "sample numbers": (table("Sample Rate: 500 Hz\nUnit: uV\n'sample #'\tI\tII\n", "{i}\t{u}\t{v}"), {}),
    "pandas": (table(",0,1\n", "{i},{a},{b}"), BARE),
    "no header": (table("", "{a} {b}"), BARE),
    "unnamed time": (table("", "{t},{a},{b}"), {"units": "mV"}),
    "other signals": (table("I,II,Resp,note\n", "{a},{b},{a},ok"), BARE),
}


@pytest.mark.parametrize("name", VARIANTS)
def test_layouts(tmp_path, name):
    text, options = VARIANTS[name]
    recording = opened(tmp_path, text, **options)
    assert (recording.info.fs_hz, recording.info.n_samples) == (500, 1500)
    assert_allclose(recording.read(0, 1500), ECG_UV, atol=1e-3)


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252", "cp850"]
)
def test_encodings(tmp_path, encoding):
    recording = opened(tmp_path, table("t [s];I [µV];II [µV]\n", "{t};{u};{v}"), encoding)
    assert_allclose(recording.read(0, 1500), ECG_UV)


def test_polar(tmp_path):
    head = "Phone timestamp;sensor timestamp [ns];timestamp [ms];ecg [uV]\n"
    info = opened(
        tmp_path, table(head, "{stamp:%Y-%m-%dT%H:%M:%S.%f};5996{ms:015.6f}e6;{ms};{u:.0f}", 130)
    ).info
    assert (info.fs_hz, info.leads, info.start_time, info.gaps) == (130, ("ecg",), START, ())
    assert isinstance(info.start_time, datetime)


@pytest.mark.parametrize("decimal", ".,")
def test_apple_watch(tmp_path, decimal):
    head = f"Name,{PATIENT}\nDate of Birth,1815-12-10\nSoftware Version,1.90\nSample Rate,513.625 hertz\n\n\n"
    text = table(head + "Lead,Lead I\nUnit,µV\n\n", "{u:.2f}").replace(".", decimal)
    recording = opened(tmp_path, text)
    assert (recording.info.fs_hz, recording.info.leads) == (513.625, ("I",))
    assert PATIENT not in repr(recording.info) and "1815" not in repr(recording.info)
    assert_allclose(recording.read(0, 1500), ECG_UV[:, :1])


@pytest.mark.parametrize("fs", [128, 360, 512, 1000])
def test_rounded_times_give_the_rate_and_the_gaps(tmp_path, fs):
    lines = table("time_s,I_mV,II_mV\n", "{t:.3f},{a},{b}", fs).splitlines(keepends=True)
    info = opened(tmp_path, "".join(lines[:501] + lines[801:])).info
    assert info.fs_hz == fs
    assert_allclose(info.gaps, [(500, 800)], atol=1)  # the rounding is up to half a sample at each end


def test_empty_cells_keep_their_place(tmp_path):
    recording = opened(tmp_path, "I,II\n" + "1.5,2\n" * 300 + ",2\n,\n" + "1.5,2\n" * 300, **BARE)
    assert np.isnan(recording.read(299, 303)).tolist() == [[0, 0], [1, 0], [1, 1], [0, 0]]
    recording = opened(tmp_path, "ECG\n" + "1.5\n" * 300 + "\n" + "1.5\n" * 300, **BARE)
    assert np.flatnonzero(np.isnan(recording.read(0, 601))).tolist() == [300]


def test_a_long_file_is_joined_from_pieces(tmp_path):
    ecg_uv = noise_uv(120_000, 2)
    recording = opened(tmp_path, table("time_s,I_mV,II_mV\n", "{t},{a},{b}", ecg_uv=ecg_uv) + "240.0,1.")
    assert "cut short" in recording.info.warnings[0] and recording.info.n_samples == 120_000
    assert_allclose(recording.read(0, 120_000), ecg_uv, atol=1e-3)


def test_clock_times_give_a_start(tmp_path):
    assert opened(tmp_path, VARIANTS["clock"][0]).info.start_time == time(23, 59, 58)


REFUSED = {
    "--fs": (table("I (mV),II (mV)\n", "{a},{b}"), {}),
    "--units": (table("time_s,I,II\n", "{t},{a},{b}"), {}),
    "one number or two": ("12,5\n13,7\n" * 200, BARE),
    "thousands": ("I;II\n" + "987;1\n1.234;2\n" * 200, BARE),
    "line 1502 .* not a number": (CLEAN + "3.0,lead off,1\n3.002,1,1\n", {}),
    "line 1502 has 4 cells": (CLEAN + "3.0,1,5,1\n3.002,1,1\n", {}),
    "neither a header nor samples": ("I,II\n#REF!,1.5\n" + "1.5,2\n" * 300, BARE),
    "backwards": (CLEAN + "0.1,1,1\n", {}),
    "imply 500 Hz": (CLEAN, {"fs": 250}),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_ambiguity_is_named(tmp_path, cause):
    text, options = REFUSED[cause]
    with pytest.raises(InputError, match=f"ecg.txt: .*{cause}"):
        opened(tmp_path, text, **options)
