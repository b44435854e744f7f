"""Scenario files, flags and seeds."""

import shutil
import tomllib
from pathlib import Path

import pytest

import hexcell
from tests.support import EXAMPLES, in_memory, logs_of, rows_of, simulated

pytestmark = pytest.mark.usefixtures("work")


@pytest.mark.slow
def test_a_seed_gives_the_same_calls_under_every_policy_engine_and_length():
    def calls(result):
        return rows_of(result, "calls", "cell", "arrival", "duration")

    long = calls(simulated(log=True, warmup=0, seconds=9000, policy="fca"))
    for short in (calls(in_memory()), calls(in_memory(protocol="demand", policy="sbr"))):
        assert short == long[: len(short)] != []
    assert calls(in_memory(seed=2))[0] != long[0]


def test_the_saved_scenario_repeats_the_run_with_its_own_copies_of_the_inputs(command, work):
    shutil.copytree(EXAMPLES, "given")
    flags = "--policy", "given/my_policy.py:Packer", "--transport", "memory", "--json"
    assert command("emulate", "given/trace.toml", *flags, "--out", "first")[0] == 0
    shutil.rmtree("given")
    assert command("emulate", "first/scenario.toml", "--json", "--out", "second")[0] == 0
    assert logs_of(hexcell.load("first")) == logs_of(hexcell.load("second"))
    first, second = (
        tomllib.loads((work / run / "scenario.toml").read_text()) for run in ("first", "second")
    )
    assert first | {"defaulted": []} == second


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_scenario_file_as_windows_saves_it(encoding, recwarn):
    Path("s.toml").write_bytes(
        "# Café\r\nLoad = 150\r\nhandoff-holding = 30\r\nseparation = [3, 2]\r\n".encode(encoding)
    )
    assert hexcell.Scenario.from_file("s.toml") == hexcell.Scenario(
        load=150, handoff_holding=30, separation="3,2"
    )


def test_a_saved_scenarios_defaults_follow_the_flags_added_to_it(command):
    small = "--layout", "3x3", "--warmup", 0, "--seconds", 20, "--json"
    command("emulate", *small, "--transport", "memory", "--out", "token")
    assert command("emulate", "token/scenario.toml", "--protocol", "demand", "--json")[0] == 0
    scenario = hexcell.load("runs/latest").scenario
    assert (scenario.clock, scenario.delay, scenario.seconds) == ("continuous", 5, 20)
    command("simulate", *small, "--out", "many")
    assert command("simulate", "many/scenario.toml", "--log")[0] == 0


def test_a_setting_that_does_nothing_gets_a_warning(command):
    status, _, errors = command("simulate", "--policy", "fca", "--coef-c", 2, "--runs", 1)
    assert (status, errors) == (0, "hexcell: warning: coef_c does nothing with policy fca\n")


def test_flags_override_the_file(command):
    Path("s.toml").write_text("load = 150\nseed = 9\nruns = 2")
    command("simulate", "s.toml", "--load", 50)
    scenario = hexcell.load("runs/latest").scenario
    assert (scenario.load, scenario.seed, scenario.runs) == (50, 9, 2)
