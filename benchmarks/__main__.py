"""Time twafast beside its peers, and print a Markdown table."""

import argparse
import json
import sys
from dataclasses import asdict
from pathlib import Path

from benchmarks.process import ProcessFailed
from benchmarks.records import DAY_S, NeedsRealRecords, Records
from benchmarks.rows import Rows
from benchmarks.stages import seconds_per_stage
from benchmarks.table import describe_machine, markdown
from benchmarks.vector_check import vector_instructions

_CHOICES = [*(name for name in vars(Rows) if not name.startswith("_")), "stages", "vectors"]
_PAGE_MARK = "<!-- written by make bench -->"


def _parse_arguments():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--rows", nargs="+", choices=_CHOICES, default=_CHOICES)
    parser.add_argument("--repeats", type=int, default=3, help="timed runs of each command, after a warm-up")
    parser.add_argument("--hours", type=float, default=DAY_S / 3600, help="a shorter day, for a quick look")
    parser.add_argument("--records", type=Path, default=Path(".benchmarks/records"), help="takes 7.3 GB")
    parser.add_argument("--save", type=Path, default=Path(".benchmarks/latest.json"))
    parser.add_argument("--compare", type=Path, help="a saved run")
    parser.add_argument("--page", type=Path, help="put the tables into this page, between its two marks")
    return parser.parse_args()


def main():
    arguments = _parse_arguments()
    earlier = json.loads(arguments.compare.read_text())["rows"] if arguments.compare else []
    records = Records(arguments.records, round(3600 * arguments.hours))
    table, rows, stages_s, failed = Rows(records, arguments.repeats), [], {}, False
    vectors = {}
    for name in arguments.rows:
        print(f"Timing {name}", file=sys.stderr)
        try:
            if name == "stages":
                stages_s = seconds_per_stage(records.sinus_day())
            elif name == "vectors":
                vectors = vector_instructions()
            else:
                rows += getattr(table, name)()
        except NeedsRealRecords:
            print("  left out: set TWAFAST_DATA to a folder that holds mitdb", file=sys.stderr)
        except ProcessFailed as error:
            print(f"  failed: {error}", file=sys.stderr)
            failed = True
    run = {"machine": describe_machine(), "rows": [asdict(row) for row in rows], "stages_s": stages_s}
    arguments.save.parent.mkdir(parents=True, exist_ok=True)
    arguments.save.write_text(json.dumps(run, indent=2) + "\n")
    print(markdown(run["machine"], rows, stages_s, vectors, {row["work"]: row["seconds"] for row in earlier}))
    if arguments.page and not failed:
        before, _, after = arguments.page.read_text(encoding="utf-8").split(_PAGE_MARK)
        tables = markdown(run["machine"], rows, stages_s, vectors, {})
        arguments.page.write_text(
            f"{before}{_PAGE_MARK}\n\n{tables}\n\n{_PAGE_MARK}{after}", encoding="utf-8"
        )
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
