"""Checks `show --json --bounds --degree 1` of loop.txt, on standard input."""

import json
import sys

document = json.load(sys.stdin)
(function,) = document["functions"]
assert (function["name"], function["entry_count"]) == ("loop", 500)
assert (function["possible_paths"], function["executed_paths"]) == (12, 5)
assert [path["count"] for path in function["paths"]] == [500, 250, 250, 250, 250]
assert function["paths"][0]["vertices"] == [1, 3, 5, 6, 7]
assert function["pairs"][0] == {"count": 250, "first": "0 1 2 6 1", "second": "1 2 6 1"}
assert function["files"] == ["/src/café au lait/loop.c"]
assert function["vertices"][2] == {"count": 500, "size": 5, "successors": [6], "lines": [[0, 4]]}

flow = {"definite": 500, "potential": 1500, "real": 1000, "max_degree": 2}
assert function["flow"]["loops"] == document["flow"]["total"] == flow
paths = function["interesting_paths"]
bounds = {(path["first"], path["second"]): (path["lower"], path["upper"]) for path in paths}
assert len(bounds) == 5
assert bounds["1 3 4 6 1", "1 3 5 6"] == (250, 500)
