"""Bad input gets one line that names the cause, status 2, and no result folder."""

import re
import subprocess
import sys

import pytest

from tests.support import layout_file, trace_file


def refused(command, work, *arguments):
    status, out, errors = command(*arguments)
    assert (status, out, errors.count("\n")) == (2, "", 1)
    assert not (work / "runs").exists()
    return errors


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--load -5", "load must be a number from 0 to 1,000,000, not -5"),
        ("--load nan", "not nan"),
        ("--seconds inf", "not inf"),
        ("--load lots", "not 'lots'"),
        ("--channels 7.5", "channels must be a whole number"),
        ("--channels 100000", "from 1 to 4,096"),
        ("--laod 3", "No such option: --laod"),
        ("--runs 3", "emulate has no --runs; that is a flag of simulate and sweep"),
        ("--load 160,200", "use hexcell sweep"),
        ("--policy dbbb,fca", "use hexcell sweep"),
        ("--slot 1,2", "use hexcell sweep --engine emulate"),
        ("--transport pigeon", "one of ipc, tcp, memory"),
        ("--policy best", "policy must be one of fca,"),
        ("--policy nowhere.py:Mine", "nowhere.py"),
        ("--layout 0x7", "has 0 cells"),
        ("--layout 100000x100000", "must have 1 to 10,000"),
        ("--layout 7by7", "is no file, nor a shape"),
        ("--layout town.csv", "town.csv"),
        ("--layout 50x50", "past the limit of 2,000 processes"),
        ("--layout 100x100 --policy bbb", "cells that each must see"),
        ("--layout 30x30 --channels 4000", "that each follow 4,000 channels"),
        ("--load 1e6 --seconds 1e9", "calls, and the limit is"),
        ("--load 0 --seconds 1e9 --slot 0.001", "raise --slot"),
        ("--period 0.001", "periods is past the limit"),
        ("--separation 3,x", "separation must be whole numbers"),
        ("--separation 3,2,2,2", "covers 3 rings"),
        ("--profile 100:1,50:2", "profile cannot take '50:2'"),
        ("--guard 70", "leaves none"),
        ("--threshold 0.1", "simulate only: summed interference"),
        ("--protocol demand --clock slotted", "needs --clock continuous"),
        ("--broadcast 2", "broadcast is for protocols without rounds"),
        ("--clock continuous --transport memory --delay 0", "circle for ever"),
        ("--clock continuous --transport memory --delay 0.0001", "circle for ever"),
        ("--record 20:10", "record must be FROM:TO"),
        ("--record 9000:9001", "but the run ends at 4500 s"),
        ("missing.toml", "missing.toml"),
    ],
)
def test_bad_flags(command, work, flags, cause):
    assert cause in refused(command, work, "emulate", *flags.split())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("laod = 200", "s.toml: unknown key 'laod'; did you mean load?"),
        ("load = -1", "s.toml: load must be a number"),
        ("load = nan", "not nan"),
        ("load = true", "not True"),
        ('load = "200"', "not '200'"),
        ("layout = 7", "layout must be text"),
        ("seed = 1\nload = ", "line 2"),
        ("Load = 1\nload = 2", "load is set twice"),
        ("[traffic]\nload = 1", "unknown key 'traffic'"),
        ("format = 2", "format 2 is not one"),
    ],
)
def test_bad_scenario_files(command, work, text, cause):
    (work / "s.toml").write_text(text + "\n")
    assert cause in refused(command, work, "simulate", "s.toml")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("simulate --protocol demand", "that is a flag of emulate, sweep and verify"),
        ("simulate --log --runs 3", "--log writes one run's logs"),
        ("simulate --trace trace.csv --runs 3", "runs must be 1"),
        ("simulate --trace trace.csv --warmup 50", "ends within the warm-up"),
        ("simulate --trace trace.csv --layout 2x2", "line 2"),
        ("simulate --layout layout.csv", "no path of adjacent cells joins them"),
        ("sweep --load 100,-1", "not -1"),
        ("sweep --load 100,100", "lists a value twice"),
        ("sweep --seed 1,2 --runs 3", "those overlap"),
        ("sweep --slot 1,2", "add --engine emulate"),
        ("sweep --resume .", "not a sweep's folder"),
        ("audit .", "cannot audit"),
        ("verify --protocol gossip", "protocol must be one of"),
        ("emulate --out trace.csv", "cannot make the result folder"),
        ("emulate --out .", "never overwritten"),
    ],
)
def test_other_commands(command, work, arguments, cause):
    trace_file([(1, 40, 5)])
    layout_file([(0, 0), (2, 0)])
    assert cause in refused(command, work, *arguments.split())


def test_the_coordinator_and_the_agent_load_no_numba():
    modules = "hexcell.coordinator.emulation, hexcell.agent.main"
    code = f"import sys, {modules}; print('numba' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


def test_the_agent_and_the_stations_load_no_statistics():
    modules = "hexcell.cli, hexcell.agent.main, hexcell.agent.fork_server, hexcell.nodes.process"
    code = f"import sys, {modules}; print('scipy.special' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


@pytest.mark.parametrize("name", ["", "emulate", "sweep", "report", "verify"])
def test_help_shows_no_python_types(command, name):
    out = command(*name.split(), "--help")[1]
    assert "Show this message" in out
    assert re.findall(r"<[a-z]\S*", out.replace("<=x", "")) == []


def test_help_loads_neither_numba_nor_the_plotting_library():
    for arguments in (["--help"], ["emulate", "--help"]):
        done = subprocess.run(
            [sys.executable, "-X", "importtime", "-m", "hexcell", *arguments],
            capture_output=True,
            text=True,
        )
        assert (done.returncode, "Usage" in done.stdout, "typer" in done.stderr) == (0, True, True)
        assert "numba" not in done.stderr
        assert "scipy" not in done.stderr
        assert "matplotlib" not in done.stderr
