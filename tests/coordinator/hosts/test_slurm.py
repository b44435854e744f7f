"""Runs in jobs of a real Slurm with two nodes."""

from collections import Counter

from tests.coordinator.hosts.running import EMULATE, ENDLESS, stations_among, until
from tests.support import EXAMPLES

# The job's output goes where a Run looks for it.
SBATCH = ("sbatch", "--output=stderr", "--open-mode=append")
SCRIPT = EXAMPLES / "slurm.sh"
SHELL = ("sh", "-c", 'trap : HUP TERM; "$@"', "sh")  # like salloc's own, it passes no signal on
IN_THE_JOB = (*EMULATE, "--launcher=slurm")


def submitted(in_job, **settings):
    """`sbatch --wait` would do, but it looks at the job only every half minute."""
    return in_job(*SBATCH, SCRIPT, **settings).finish()


def await_progress(run):
    until(lambda: run.decisions, "progress")
    return run


def await_end(slurm):
    """The latest job's state and exit status."""
    until(lambda: not slurm.ask("squeue", "--noheader"), "the job to end")
    jobs = slurm.ask("squeue", "--noheader", "--states=all", "--sort=i", "-O", "State,exit_code")
    state, status = jobs.splitlines()[-1].split()
    return state, int(status) >> 8


def assert_interrupted(lab, run):
    run.assert_partial_results()
    assert run.summary["error"] == "interrupted"
    assert "hexcell: interrupted" in run.errors
    lab.assert_nothing_left()
    run.assert_nothing_left()


def shares(run):
    return Counter(station["host"] for station in run.summary["stations"])


def test_the_batch_script_repeats_the_one_machine_run(lab, slurm, in_job, one_machine):
    run = submitted(in_job)
    assert await_end(slurm) == ("COMPLETED", 0), run.errors
    assert run.channels == one_machine()
    assert shares(run) == {"node01": 8, "node02": 8}
    lab.assert_nothing_left()
    run.assert_nothing_left()


def test_scancel_interrupts_a_batch_job(lab, slurm, in_job):
    run = await_progress(submitted(in_job, seconds=ENDLESS))
    assert [len(stations_among(host.processes())) for host in (lab.a, lab.b)] == [8, 8]
    # In the lab, ipc sockets in the shared folder would work too.
    assert sum(place.startswith(f"{lab.b.address}:") for place in lab.b.listeners()) == 8
    seen = repr([(p.cmdline(), p.environ()) for host in lab.hosts for p in host.processes()])
    assert "srun" in seen
    assert "coordinator_key" not in seen  # a part of every ticket
    slurm.ask("scancel", slurm.job())
    assert await_end(slurm)[0] == "CANCELLED"
    assert_interrupted(lab, run)


def test_under_salloc_a_nodes_share_follows_its_cpus(lab, in_job, one_machine):
    run = in_job("salloc", "--nodes=2", "--exclusive", *IN_THE_JOB).finish()
    assert run.channels == one_machine()
    assert shares(run) == {"node01": 4, "node02": 12}
    lab.assert_nothing_left()


def test_the_time_limit_interrupts_a_batch_job(lab, slurm, in_job):
    """Slurm looks at limits every 30 s from its start, so the tests above shorten the wait."""
    run = await_progress(submitted(in_job, layout="1x2", seconds=ENDLESS))
    slurm.ask("scontrol", "update", f"JobId={slurm.job()}", "EndTime=now+1")
    assert await_end(slurm)[0] == "TIMEOUT"
    assert_interrupted(lab, run)


def test_it_runs_inside_a_step_that_holds_the_cpus(in_job):
    run = in_job("srun", "--ntasks=1", *IN_THE_JOB, layout="2x2", seconds=10).finish()
    assert [*shares(run).values()] == [4]


def test_scancel_interrupts_a_coordinator_that_slurm_does_not_signal(lab, slurm, in_job):
    run = in_job("salloc", "--nodes=2", *SHELL, *IN_THE_JOB, seconds=ENDLESS).await_progress()
    slurm.ask("scancel", slurm.job())
    run.finish(130)
    assert "The Slurm job was cancelled" in run.errors
    assert_interrupted(lab, run)


def test_a_failure_in_a_job_is_still_a_failure(lab, in_job):
    run = in_job("salloc", "--nodes=2", *IN_THE_JOB, remote_command="absent").finish(3)
    assert "Hexcell is missing there" in run.errors
    lab.assert_nothing_left()


def test_a_node_that_fails_is_no_interruption(slurm, in_job):
    run = in_job("salloc", "--nodes=2", *SHELL, *IN_THE_JOB, layout="1x2", seconds=ENDLESS)
    run.await_progress()
    slurm.ask("scontrol", "update", "NodeName=node02", "State=DOWN", "Reason=test")
    slurm.ask("scontrol", "update", "NodeName=node02", "State=RESUME")
    run.finish(3).assert_partial_results()
