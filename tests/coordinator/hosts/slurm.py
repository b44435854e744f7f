"""A real Slurm in the lab: hosts a and b are its nodes, c controls it, and the desk logs in."""

import contextlib
import os
import subprocess
import sys
from pathlib import Path

import psutil

from tests.coordinator.hosts.running import until

NODES = ("node01", "node02")  # which are no host names


class Slurm:
    def __init__(self, lab, folder, cleanup):
        self._lab, self.folder = lab, folder  # which every machine shares
        folder.chmod(0o755)  # munged insists
        (folder / "slurm.conf").write_text(_configuration(lab, folder))
        (folder / "munge.key").touch(0o600)
        (folder / "munge.key").write_bytes(os.urandom(64))
        self.environment = {
            "SLURM_CONF": str(folder / "slurm.conf"),
            "PATH": f"{Path(sys.executable).parent}:{lab.environment['PATH']}",  # as if activated
        }
        self._daemons = []
        cleanup.callback(self._stop)
        files = [f"--{kind}-file={folder}/munge.{kind}" for kind in ("key", "pid", "seed")]
        self._start(lab.c, "munged", "--foreground", "--force", f"--socket={folder}/munge", *files)
        until((folder / "munge").exists, "munged")
        self._start(lab.c, "slurmctld", "-D")
        until(lab.c.listeners, "slurmctld")
        for host, node in zip((lab.a, lab.b), NODES, strict=True):
            self._start(host, "slurmd", "-D", "-N", node)
        self.clear()
        for machine in lab.machines:
            machine.settle()

    def ask(self, *command):
        command = [*self._lab.desk.prefix, *command]
        return subprocess.check_output(command, text=True, env=self.environment).strip()

    def job(self):
        """The number of the only one."""
        return str(int(self.ask("squeue", "--noheader", "--format=%i")))

    def clear(self):
        self.ask("scancel", "--user=root")
        until(lambda: self.ask("sinfo", "--noheader", "--format=%D %T") == "2 idle", "idle nodes")

    def _start(self, machine, *command):
        with (self.folder / f"{command[0]}-{machine.name}.log").open("w") as log:
            self._daemons.append(
                subprocess.Popen(
                    [*machine.prefix, *command], env=self.environment, stdout=log, stderr=log
                )
            )

    def _stop(self):
        for entry in self._daemons:  # nsenter, which ends with its child
            for process in psutil.Process(entry.pid).children(recursive=True):
                with contextlib.suppress(psutil.NoSuchProcess):
                    process.kill()
            entry.wait()


def _configuration(lab, folder):
    return f"""
        ClusterName=lab
        SlurmctldHost=c
        SlurmUser=root
        AuthInfo=socket={folder}/munge
        StateSaveLocation={folder}/state
        SlurmdSpoolDir={folder}/spool-%n
        SlurmctldPidFile={folder}/slurmctld.pid
        SlurmdPidFile={folder}/slurmd-%n.pid
        MailProg=/bin/true
        ProctrackType=proctrack/linuxproc
        SelectType=select/cons_tres
        SelectTypeParameters=CR_CPU
        SchedulerParameters=batch_sched_delay=0,sched_min_interval=0,sched_interval=1
        SlurmdParameters=config_overrides
        NodeName={NODES[0]} NodeHostname=a NodeAddr={lab.a.address} CPUs=2
        NodeName={NODES[1]} NodeHostname=b NodeAddr={lab.b.address} CPUs=6
        PartitionName=all Nodes=ALL Default=YES
    """
