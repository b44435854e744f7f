"""One measured figure, and how the command line is run to get it."""

import json
import math
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from typing import Any, NamedTuple


@dataclass(frozen=True)
class Measure:
    what: str
    value: float
    detail: str = ""
    least: float = -math.inf
    most: float = math.inf

    def __str__(self) -> str:
        target = f"≥ {self.least:g}" if self.least > -math.inf else f"≤ {self.most:g}"
        verdict = "met" if self.least <= self.value <= self.most else "MISSED"
        judged = "" if "inf" in target else f"{target}: {verdict}"
        return f"  {self.what:<48}{self.value:>8.2f}  {judged:<14} {self.detail}".rstrip()


class Finished(NamedTuple):
    summary: dict[str, Any]
    cpu_seconds: float
    peak_memory: int  # in the system's unit, so good for ratios


def hexcell(arguments: str) -> Finished:
    """Run the command in a process of its own, so that its memory is its own."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "hexcell", *arguments.split(), "--json", "--out", folder]
        with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as child:
            assert child.stdout
            output = child.stdout.read().decode()
            _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"hexcell {arguments} failed:\n{output}")
    summary = json.loads(output[output.index("{") :])
    return Finished(summary, usage.ru_utime + usage.ru_stime, usage.ru_maxrss)
