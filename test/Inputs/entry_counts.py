"""Prints the name and entry count of each function that ran, in the order of their names."""

import json
import subprocess
import sys

shown = json.loads(subprocess.check_output(["pathqual", "show", "--json", sys.argv[1]]))
for name, count in sorted((each["name"], each["entry_count"]) for each in shown["functions"]):
    if count:
        print(name, count)
