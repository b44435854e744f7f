"""What Slurm says about the job that this process runs in."""

import os
import re
from typing import Final

from hexcell.agent.children import output_of
from hexcell.coordinator.hosts.host_list import Host
from hexcell.coordinator.hosts.name_ranges import expand
from hexcell.errors import InputError

_TIMEOUT: Final = 10  # seconds for an answer; by default Slurm kills an ending job after 30
_CANCELLED: Final = {"COMPLETING", "CANCELLED", "TIMEOUT", "PREEMPTED", "DEADLINE"}


def nodes() -> list[Host]:
    """Each has a slot for every CPU that the job has there."""
    if not (os.environ.get("SLURM_JOB_ID") and os.environ.get("SLURM_JOB_NODELIST")):
        raise InputError(
            "launcher slurm works only inside a Slurm job: start Hexcell with sbatch or salloc"
        )
    names = expand(os.environ["SLURM_JOB_NODELIST"])
    runs = re.findall(r"(\d+)(?:\(x(\d+)\))?", os.environ.get("SLURM_JOB_CPUS_PER_NODE", ""))
    cpus = [int(count) for count, times in runs for _ in range(int(times or 1))]  # from 4(x2),8
    return [*map(Host, names, cpus if len(cpus) == len(names) else [1] * len(names))]


def addresses() -> dict[str, str]:
    """By node. A node's name need not be a host name."""
    query = ["scontrol", "--oneliner", "show", "nodes", os.environ["SLURM_JOB_NODELIST"]]
    return dict(re.findall(r"NodeName=(\S+) .*? NodeAddr=(\S+)", output_of(query, _TIMEOUT)))


def is_cancelled() -> bool:
    """Slurm marks a job as ending before it signals any process. A node's failure is not this."""
    query = ["scontrol", "--oneliner", "show", "job", os.environ["SLURM_JOB_ID"]]
    found = re.search(r" JobState=(\w+) Reason=(\S+)", output_of(query, _TIMEOUT))
    return found is not None and found[1] in _CANCELLED and found[2] != "NodeDown"
