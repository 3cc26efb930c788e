"""`exact_blocks.py PROFILE OUTPUT`: checks the profile of spread.c against what it printed."""

import json
import subprocess
import sys
from pathlib import Path

profile, output = sys.argv[1:]
command = ["pathqual", "show", "--json", "--paths=1", "--function=tally", profile]
shown = subprocess.check_output(command)
(function,) = json.loads(shown)["functions"]
rounds, *taken = map(int, Path(output).read_text().split())
counts = [vertex["count"] for vertex in function["vertices"]]
assert function["entry_count"] == 2
assert sorted(count for count in counts if count not in (2, rounds)) == sorted(taken), counts
size = sum(file.stat().st_size for file in Path(profile).iterdir())
print("cut" if function["coarsened_edges"] else "whole", end=", ")
print("some pairs" if function["coarsened_pairs"] else "all pairs", end=", ")
print("small" if size < 500_000 else "large")
