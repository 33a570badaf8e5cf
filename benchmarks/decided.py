"""Counts the theorems that are decided for the model files in each folder given, as a Markdown table."""

from __future__ import annotations

import json
import subprocess
import sys
import time
from collections import Counter
from pathlib import Path


def statuses(path: Path) -> dict[str, str]:
    command = [sys.executable, "-m", "epidsym", "derive", str(path), "--format", "json"]
    results = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)["results"]
    return {name: result["status"] for name, result in results.items() if "status" in result and "." in name}


def row(folder: Path) -> str:
    paths, counts, slowest = sorted(folder.glob("*.toml")), Counter[tuple[bool, str]](), 0.0
    for path in paths:
        start = time.perf_counter()
        counts.update(("globally" in name, status) for name, status in statuses(path).items())
        slowest = max(slowest, time.perf_counter() - start)
    cells = (
        " / ".join(str(counts[is_global, status]) for status in ("proved", "refuted", "undecided"))
        for is_global in (False, True)
    )
    return f"| `{folder}` | {len(paths)} | {' | '.join(cells)} | {slowest:.0f} s |"


if __name__ == "__main__":
    print("| Folder | Models | Local: proved / refuted / undecided | Global | Slowest report |\n|---|---|---|---|---|")
    for name in sys.argv[1:]:
        print(row(Path(name)), flush=True)
