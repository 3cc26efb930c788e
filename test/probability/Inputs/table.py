"""Turns pp-probability's JSON lines into rows: function | block | fact | probability."""

import json
import sys

rows = [json.loads(line) for line in sys.stdin]
assert all(list(row) == ["function", "block", "fact", "probability"] for row in rows)
assert len({(row["function"], row["block"], row["fact"]) for row in rows}) == len(rows)
for row in rows:
    print(f"{row['function']} | {row['block']} | {row['fact']} | {row['probability']:.3f}")
