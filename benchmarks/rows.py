"""The rows of the table: each is some work, its peer and its target."""

import tempfile
from functools import cache
from pathlib import Path

from benchmarks.kernel_rows import kernel_rows
from benchmarks.process import python, time_in_turn, time_once
from benchmarks.table import Row

_LOAD = "import sys, wfdb; record = wfdb.rdrecord(sys.argv[1])"
_LOAD_AND_DETECT = f"{_LOAD}; import sleepecg; sleepecg.detect_heartbeats(record.p_signal[:, 0], record.fs)"


class Rows:
    """Each method is one choice of `--rows`. A command that several share is timed once."""

    def __init__(self, records, repeats):
        self._records, self._repeats = records, repeats
        self._time = cache(lambda command: time_in_turn([command], repeats)[0])
        self._day = f"{records.day_s / 3600:g} h"

    def day(self):
        yield self._beside_loading(self._records.sinus_day(), "sinus", 0.25)

    def ectopic(self):
        yield self._beside_loading(self._records.ectopic_day(), "5% ectopic", 0.25)

    def alternans(self):
        for twa_uv, hr_bpm in ((40, 75), (40, 125), (1.5, 75)):
            kind = f"{twa_uv} µV all day at {hr_bpm} bpm"
            yield self._beside_loading(self._records.alternans_day(twa_uv, hr_bpm), kind, 0.25)

    def all_methods(self):
        yield self._beside_loading(self._records.sinus_day(), "all methods", 2.0, "--methods", "all")

    def mitdb(self):
        record = self._records.mitdb_days(1)
        own, peer = self._analyze(record), self._time(python("-c", _LOAD_AND_DETECT, record))
        work = f"{self._day} x 2 leads of mitdb, format 212"
        yield Row(work, own.seconds, own.peak_mb, "wfdb.rdrecord + sleepecg", peer.seconds, 0.4)

    def ten_days(self):
        own, one = self._analyze(self._records.mitdb_days(10)), self._analyze(self._records.mitdb_days(1))
        yield Row(f"10 x {self._day} of mitdb", own.seconds, own.peak_mb, self._day, one.seconds, 10.5, 600)

    def short(self):
        own, peer = self._analyze(self._records.two_minutes()), self._time(python("-c", "import numba, wfdb"))
        yield Row("2 minutes x 12 leads", own.seconds, own.peak_mb, "import numba, wfdb", peer.seconds, 2.5)

    def workers(self):
        # A ratio of two differences needs more runs, taken in turn so that the machine's drift cancels.
        cases = [(self._records.two_minutes(), 1), *((self._records.sinus_day(), n) for n in (1, 2))]
        commands = [_twafast("analyze", record, "--json", "--workers", n) for record, n in cases]
        start_up, one, two = time_in_turn(commands, 3 * self._repeats)
        own_s, peer_s = two.seconds - start_up.seconds, one.seconds - start_up.seconds
        yield Row(
            "2 workers, less the time of a 2-minute record", own_s, two.peak_mb, "1 worker", peer_s, 1 / 1.8
        )

    def first_run(self):
        with tempfile.TemporaryDirectory() as empty:
            own = time_once(_twafast("analyze", self._records.two_minutes(), "--json"), NUMBA_CACHE_DIR=empty)
        yield Row("first run, with compiling", own.seconds, own.peak_mb, most_seconds=25)

    def saving(self):
        record = self._records.episodic_day()
        with tempfile.TemporaryDirectory() as out:
            saved, report_mb = self._analyze(record, "-o", out), Path(out, "report.html").stat().st_size / 1e6
        work = f"saving {self._day} x 12 leads with 24 episodes; the report is {report_mb:.1f} MB"
        yield Row(work, saved.seconds - self._analyze(record).seconds, saved.peak_mb, most_seconds=8)

    def kernels(self):
        yield from kernel_rows()

    def batch_short(self):
        yield from self._batches(self._records.two_minutes(), "2 minutes", 200, "--no-report")
        yield from self._batches(self._records.two_minutes(), "2 minutes", 8)

    def batch_days(self):
        yield from self._batches(self._records.sinus_day(), self._day, 4, "--no-report")
        yield from self._batches(self._records.sinus_day(), self._day, 2)

    def _analyze(self, record, *options):
        return self._time(_twafast("analyze", record, "--json", *options))

    def _beside_loading(self, record, kind, most_ratio, *options):
        own, peer = self._analyze(record, *options), self._time(python("-c", _LOAD, record))
        work = f"{self._day} x 12 leads x 500 Hz, {kind}"
        return Row(work, own.seconds, own.peak_mb, "wfdb.rdrecord", peer.seconds, most_ratio, 500)

    def _batches(self, record, length, count, *options):
        time_once(_twafast("analyze", record))
        inputs = self._records.copies(record, count)
        for workers in (1, 2):
            with tempfile.TemporaryDirectory() as out:
                own = time_once(_twafast("batch", inputs, "-o", out, "--workers", workers, *options))
            work = f"batch of {count} x {length} x 12 leads, {' '.join([*options, '--workers'])} {workers}"
            yield Row(work, own.seconds, own.peak_mb, records_per_hour=3600 * count / own.seconds)


def _twafast(*arguments):
    return python("-m", "twafast", *arguments)
