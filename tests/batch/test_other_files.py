"""A batch among files and results that are not its own."""

import pytest

import twafast
from tests.records import simulated


def test_a_result_saved_over_is_redone_and_notes_beside_it_stay(tmp_path):
    record, out = simulated().write(tmp_path / "in" / "holter"), tmp_path / "out"
    twafast.batch(record, out, report=False)
    twafast.analyze(record, stop=10).save(out / "holter", report=False)
    (out / "holter" / "notes.txt").write_text("mine")
    again = twafast.batch(record, out, report=False)
    assert (again.skipped, again.rows[0]["verdict"]) == (0, "detected")
    assert (out / "holter" / "notes.txt").read_text() == "mine"
    assert twafast.batch(record, out, report=False).skipped == 1


def test_saved_results_are_not_taken_for_recordings(tmp_path):
    record = simulated().write(tmp_path / "in" / "holter")
    twafast.analyze(record).save(tmp_path / "in", report=False)
    assert [row["record"] for row in twafast.batch(tmp_path / "in", tmp_path / "out", report=False).rows] == [
        "holter"
    ]


@pytest.mark.parametrize("name", ["cohort.csv", "index.html"])
def test_a_strangers_table_or_page_stops_the_batch(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(twafast.InputError, match="did not write"):
        twafast.batch(simulated().write(tmp_path / "in" / "holter"), tmp_path)
    assert (tmp_path / name).read_text() == "mine"
