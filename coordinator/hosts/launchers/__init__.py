"""The ways to start one agent on each host."""

from collections.abc import Callable

from hexcell.coordinator.hosts.deployment import Deployment
from hexcell.coordinator.hosts.launchers.base import Launcher
from hexcell.coordinator.hosts.launchers.manual import Manual
from hexcell.coordinator.hosts.launchers.over_ssh import Mpi, Ssh
from hexcell.coordinator.hosts.launchers.slurm import Slurm


def launcher_for(deployment: Deployment, notice: Callable[[str], None]) -> Launcher:
    if deployment.is_local:
        return Launcher(deployment)
    if deployment.scenario.launcher == "manual":
        return Manual(deployment, notice)
    return {"ssh": Ssh, "mpi": Mpi, "slurm": Slurm}[deployment.scenario.launcher](deployment)
