"""One ECG saved in every format, by other people's writers wherever one exists.

Each writer takes a folder, samples x leads in µV and the rate, and returns a path and the options it needs.
"""

import binascii
import struct
from datetime import date, datetime, time
from functools import partial

import edfio
import numpy as np
import pandas as pd
import pyedflib.highlevel
import scipy.io
import wfdb

LEADS = ("I", "II", "V1", "V2", "V3", "V4", "V5", "V6", "III", "aVR", "aVL", "aVF")
START = datetime(2021, 3, 4, 23, 59, 58)
PATIENT = "Lovelace"


def noise_uv(n_samples=2000, n_leads=3):
    """Whole µV that fit 12 bits, so that every format stores them exactly."""
    return np.random.default_rng(0).integers(-2000, 2000, (n_samples, n_leads)).astype(float)


def write_wfdb(folder, ecg_uv, fs, fmt="16", name="ecg", counts_per_uv=1, leads=None):
    n = ecg_uv.shape[1]
    wfdb.wrsamp(
        name,
        fs,
        ["mV"] * n,
        list(leads or LEADS[:n]),
        p_signal=ecg_uv / 1e3,
        fmt=[fmt] * n,
        adc_gain=[1e3 * counts_per_uv] * n,
        baseline=[0] * n,
        base_datetime=START,
        write_dir=str(folder),
    )
    return folder / f"{name}.hea", {}


def write_segments(folder, ecg_uv, fs):
    half = len(ecg_uv) // 2
    write_wfdb(folder, ecg_uv[:half], fs, name="a")
    write_wfdb(folder, ecg_uv[half:], fs, name="b", counts_per_uv=2)
    text = f"ecg/2 {ecg_uv.shape[1]} {fs} {len(ecg_uv)}\r\na {half}\r\nb {len(ecg_uv) - half}\r\n"
    (folder / "ecg.hea").write_bytes(text.encode())
    return folder / "ecg", {}


def write_edf(folder, ecg_uv, fs, record_s=1):
    span = {"physical_range": (-32768, 32767), "physical_dimension": "uV"}
    n_seconds = len(ecg_uv) // fs
    signals = [
        edfio.EdfSignal(np.zeros(n_seconds * 25), 25, label="Resp", **span),
        *(edfio.EdfSignal(x, fs, label=name, **span) for x, name in zip(ecg_uv.T, LEADS, strict=False)),
        edfio.EdfSignal(np.zeros(len(ecg_uv)), fs, label="C3-A2", **span),
    ]
    edfio.Edf(
        signals,
        patient=edfio.Patient(name=PATIENT),
        recording=edfio.Recording(startdate=START.date()),
        starttime=START.time(),
        data_record_duration=record_s,
        annotations=[edfio.EdfAnnotation(0, None, "start")],
    ).write(folder / "ecg.EDF")
    return folder / "ecg.EDF", {}


def write_bdf(folder, ecg_uv, fs):
    headers = pyedflib.highlevel.make_signal_headers(
        list(LEADS[: ecg_uv.shape[1]]), "mV", fs, -32, 32, -8_000_000, 8_000_000
    )
    pyedflib.highlevel.write_edf(str(folder / "ecg.bdf"), np.ascontiguousarray(ecg_uv.T) / 1e3, headers)
    return folder / "ecg.bdf", {}


def ishne_header(magic, n_samples, n_leads, fs, day=date(2021, 3, 4), clock=time(23, 59, 58)):
    head = bytearray(522)
    head[:8], head[28:36] = magic, PATIENT.encode()
    struct.pack_into("<4i", head, 10, 0, n_samples, 522, 522)
    struct.pack_into("<3h", head, 138, day.day, day.month, day.year)
    struct.pack_into("<4h", head, 150, clock.hour, clock.minute, clock.second, n_leads)
    struct.pack_into("<12h", head, 158, 5, 6, 11, 12, 13, 14, 15, 16, 7, 8, 9, 10)
    struct.pack_into("<12h", head, 206, *[1000] * 12)
    struct.pack_into("<h", head, 272, fs)
    struct.pack_into("<H", head, 8, binascii.crc_hqx(head[10:], 0xFFFF))
    return bytes(head)


def write_ishne(folder, ecg_uv, fs):
    counts = np.rint(ecg_uv).astype("<i2")
    (folder / "ecg.ecg").write_bytes(ishne_header(b"ISHNE1.0", *ecg_uv.shape, fs) + counts.tobytes())
    return folder / "ecg.ecg", {}


def write_csv(folder, ecg_uv, fs, **style):
    table = pd.DataFrame(ecg_uv / 1e3, columns=[f"{name} (mV)" for name in LEADS[: ecg_uv.shape[1]]])
    table.insert(0, "time (s)", np.arange(len(table)) / fs)
    table.to_csv(folder / "ecg.csv", index=False, float_format="%.4f", **style)
    return folder / "ecg.csv", {}


def write_npy(folder, ecg_uv, fs, arrange=np.ascontiguousarray):
    np.save(folder / "ecg.npy", arrange(ecg_uv))
    return folder / "ecg.npy", {"fs": fs, "units": "uV", "lead_names": LEADS[: ecg_uv.shape[1]]}


def write_mat(folder, ecg_uv, fs, version="5"):
    scipy.io.savemat(folder / "ecg.mat", {"val": ecg_uv.T / 1e6, "fs": fs}, format=version)
    return folder / "ecg.mat", {"fs": fs, "units": "V", "lead_names": LEADS[: ecg_uv.shape[1]]}


def as_array(folder, ecg_uv, fs):
    return np.rint(ecg_uv).astype(np.int16), {"fs": fs, "units": "µV", "lead_names": LEADS[: ecg_uv.shape[1]]}


def as_wfdb_record(folder, ecg_uv, fs):
    return wfdb.rdrecord(write_wfdb(folder, ecg_uv, fs)[0].with_suffix("")), {}


WRITERS = {
    **{f"wfdb-{fmt}": partial(write_wfdb, fmt=fmt) for fmt in ("16", "212", "24", "32", "516")},
    "wfdb-segments": write_segments,
    "edf": write_edf,
    "bdf": write_bdf,
    "ishne": write_ishne,
    "csv": write_csv,
    "csv-excel": partial(write_csv, sep=";", decimal=",", encoding="utf-16"),
    "npy": write_npy,
    "npy-wide": partial(write_npy, arrange=lambda x: np.ascontiguousarray(x.T, ">f4")),
    "npy-fortran": partial(write_npy, arrange=np.asfortranarray),
    "mat": write_mat,
    "mat-4": partial(write_mat, version="4"),
    "array": as_array,
    "wfdb.Record": as_wfdb_record,
}
