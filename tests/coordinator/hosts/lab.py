"""Three hosts and a coordinator's machine, as namespaces joined by a bridge of their own.

Nothing is routed out of them, and they have no names in the real machine's tables: they vanish
with the processes that hold them, which end when this one does.
"""

import contextlib
import ctypes
import os
import shlex
import shutil
import subprocess
from pathlib import Path

import psutil

from tests.coordinator.hosts.running import HEXCELL, SOURCE, processes_where, until

ADDRESSES = {"desk": "10.77.0.1", "a": "10.77.0.2", "b": "10.77.0.3", "c": "10.77.0.4"}
REMOTE_COMMAND = shlex.join(HEXCELL)
_PATH = f"{os.environ['PATH']}:/usr/sbin:/sbin"
_ON_HOSTS = {"PYTHONPATH": SOURCE} | {k: v for k, v in os.environ.items() if k == "NUMBA_CACHE_DIR"}
_PACKAGES = {
    "sshd": "openssh-server",
    "ssh": "openssh-client",
    "mpirun": "openmpi-bin",
    "slurmctld": "slurm-wlm",
    "munged": "munge",
    "nft": "nftables",
    "ip": "iproute2",
    "nsenter": "util-linux",
}
_CLONE_NEWNET = 0x40000000


def obstacle():
    """Why the lab cannot be built here, if it cannot."""
    if os.geteuid() != 0:
        return "network namespaces need root"
    if missing := [name for tool, name in _PACKAGES.items() if not shutil.which(tool, path=_PATH)]:
        return f"these packages are missing: {', '.join(missing)}"
    trial = subprocess.run(["unshare", "--net", "--mount", "true"], capture_output=True, text=True)
    return f"namespaces are not allowed: {trial.stderr}" if trial.returncode else None


class Machine:
    def __init__(self, name, folder, cleanup):
        self.name, self.address, self.tmp = name, ADDRESSES[name], folder / name
        self.tmp.mkdir()
        setup = f"""
            echo {name} > /proc/sys/kernel/hostname
            mount --bind {folder}/hosts /etc/hosts
            mount --bind {folder}/nsswitch.conf /etc/nsswitch.conf
            mount -t tmpfs none /run
            mkdir /run/sshd
            ip link set lo up
        """
        kinds = ["--net", "--uts", "--mount"]
        unshare = ["unshare", *kinds]
        if name != "desk":
            setup += f"mount -t tmpfs none {folder}/desk\n"  # no shared file system
            kinds.append("--pid")  # so that sshd, and all below it, ends with the holder
            unshare += ["--pid", "--fork", "--mount-proc"]
        holder = subprocess.Popen(
            [*unshare, "bash", "-ec", setup + "echo ready; read"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env={"PATH": _PATH},
        )
        cleanup.enter_context(holder)
        assert holder.stdout.readline() == b"ready\n"
        self.pid = holder.pid if name == "desk" else psutil.Process(holder.pid).children()[0].pid
        self.prefix = ["nsenter", f"--target={self.pid}", *kinds]
        self._residents = []

    def run(self, script):
        command = [*self.prefix, "sh", "-ec", script]
        return subprocess.check_output(command, text=True, env={"PATH": _PATH})

    def start_sshd(self, folder, port=22, **more):
        variables = _ON_HOSTS | {"TMPDIR": self.tmp, "HOME": folder}
        settings = more | {
            "Port": port,
            "HostKey": folder / "host_key",
            "AuthorizedKeysFile": folder / "user_key.pub",
            "StrictModes": "no",
            "PidFile": "none",
            "UsePAM": "yes",  # without it, a root that has no password counts as locked
            "PasswordAuthentication": "no",
            "KbdInteractiveAuthentication": "no",
            "SetEnv": " ".join(f"{key}={value}" for key, value in variables.items()),
        }
        options = shlex.join(f"-o{key}={value}" for key, value in settings.items())
        self.run(f"$(command -v sshd) -f /dev/null -E {folder}/sshd.log {options}")
        until(lambda: f":{port} " in self.run("ss -ltnH"), "sshd")

    def settle(self):
        """What runs now is the machine's own."""
        self._residents += self.processes()

    def processes(self):
        network = Path(f"/proc/{self.pid}/ns/net").readlink()
        found = processes_where(lambda p: Path(f"/proc/{p.pid}/ns/net").readlink() == network)
        return [p for p in found if p not in self._residents and p.pid != os.getpid()]

    def listeners(self):
        """As address:port, apart from sshd's."""
        places = [line.split()[3] for line in self.run("ss -ltnH").splitlines()]
        return [place for place in places if not place.endswith(":22")]

    def filter(self, *rules):
        """Put these nftables rules on incoming packets, in place of the earlier ones."""
        chain = "; ".join(["type filter hook input priority 0", "iif lo accept", *rules])
        self.run(f"nft 'flush ruleset; table inet lab {{ chain input {{ {chain}; }}; }}'")

    def packets_counted(self):
        return int(self.run("nft list ruleset").partition("counter packets ")[2].split()[0])

    @contextlib.contextmanager
    def network(self):
        """Sockets that this thread and its new threads make meanwhile are on this machine."""
        setns = ctypes.CDLL(None).setns
        with (
            Path("/proc/thread-self/ns/net").open() as ours,
            Path(f"/proc/{self.pid}/ns/net").open() as its,
        ):
            assert setns(its.fileno(), _CLONE_NEWNET) == 0
            try:
                yield
            finally:
                assert setns(ours.fileno(), _CLONE_NEWNET) == 0


class Lab:
    def __init__(self, folder, cleanup):
        self.folder, self._agents = folder, []
        _write_configuration(folder)
        self.desk, *self.hosts = self.machines = [Machine(n, folder, cleanup) for n in ADDRESSES]
        self.a, self.b, self.c = self.hosts
        self.desk.run(
            f"ip link add lan type bridge; ip addr add {self.desk.address}/24 dev lan; "
            "ip link set lan up"
        )
        for host in self.hosts:
            self.desk.run(
                f"ip link add to-{host.name} type veth peer name lan netns {host.pid}; "
                f"ip link set to-{host.name} master lan up"
            )
            host.run(f"ip addr add {host.address}/24 dev lan; ip link set lan up")
            host.start_sshd(folder)
        for machine in self.machines:
            machine.settle()
        self.environment = {
            "PATH": f"{folder}/bin:{_PATH}",
            "OMPI_ALLOW_RUN_AS_ROOT": "1",
            "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
        }

    def start_agent(self, host, ticket, *wrapper):
        """As a user would, who has copied the ticket's file to the host."""
        agent = subprocess.Popen(
            [*host.prefix, *wrapper, *HEXCELL, "agent"],
            env=_ON_HOSTS | {"PATH": _PATH, "TMPDIR": str(host.tmp)},
            stdin=subprocess.PIPE,
        )
        with agent.stdin:
            agent.stdin.write(ticket)
        self._agents.append(agent)
        return agent

    def assert_nothing_left(self, seconds=15):
        until(lambda: not any(m.processes() for m in self.machines), "processes to end", seconds)
        assert [file for host in self.hosts for file in host.tmp.glob("hexcell-*")] == []

    def reset(self):
        for machine in self.machines:
            for process in machine.processes():
                with contextlib.suppress(psutil.NoSuchProcess):
                    process.kill()
            machine.filter()
        while self._agents:
            self._agents.pop().wait()
        for host in self.hosts:
            for folder in host.tmp.glob("hexcell-*"):
                shutil.rmtree(folder, ignore_errors=True)


def _write_configuration(folder):
    names = "".join(f"{address} {name}\n" for name, address in ADDRESSES.items())
    names += f"{ADDRESSES['b']} beta.lab.test\n{ADDRESSES['c']} desk.other.test\n"
    (folder / "hosts").write_text(f"127.0.0.1 localhost\n{names}")
    (folder / "nsswitch.conf").write_text("passwd: files\ngroup: files\nhosts: files\n")
    for key in ("host_key", "user_key"):
        subprocess.run(["ssh-keygen", "-qt", "ed25519", "-N", "", "-f", folder / key], check=True)
    (folder / "known_hosts").write_text("lab " + (folder / "host_key.pub").read_text())
    (folder / "ssh_config").write_text(f"""
        Host alias
            HostName b
        Host behind
            HostName c
            ProxyJump a
        Host far
            HostName c
            ProxyJump a,root@b:22
        Host beyond
            ProxyJump a
        Host crowd*
            HostName c
            ProxyJump slow
        Host slow
            # A login takes a second or so, as it does over a distance.
            HostName a
            KnownHostsCommand /bin/sleep 0.7
        Host guarded
            HostName c
            ProxyJump a:2222
        Host shared
            HostName b
        Host behind-shared
            HostName c
            ProxyJump shared
        Host shared behind-shared
            ControlMaster auto
            ControlPath {folder}/master-%n
        Host cosy
            HostName b
            RemoteCommand tmux attach
            RequestTTY force
            StdinNull yes
            ForkAfterAuthentication yes
            RemoteForward 22 localhost:22
            ExitOnForwardFailure yes
        Host no-sshd
            HostName a
            Port 23
        Host unknown-key
            HostName a
            HostKeyAlias other
        Host no-login
            HostName a
            PubkeyAuthentication no
        Host *
            HostKeyAlias lab
            IdentityFile {folder}/user_key
            IdentitiesOnly yes
            UserKnownHostsFile {folder}/known_hosts
            KexAlgorithms curve25519-sha256
    """)
    # ssh finds ~/.ssh through the password file, so this is the way to keep it from the real one.
    (folder / "bin").mkdir()
    ssh = folder / "bin" / "ssh"
    ssh.write_text(f'#!/bin/sh\nexec {shutil.which("ssh")} -F {folder}/ssh_config "$@"\n')
    ssh.chmod(0o755)
