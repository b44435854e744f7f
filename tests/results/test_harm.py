"""What an outage cost, on logs small enough to work out by eye."""

import pytest

from hexcell.results.harm import harms, interrupted
from hexcell.results.recording import Downtime
from hexcell.results.summary import Recovery, Ring
from hexcell.scenario.outages import Outage
from hexcell.topology.layout import shape
from hexcell.units import NEVER, SECOND
from tests.support import in_memory, write_csv

ROW = shape("4x1")
HEADER = "call,cell,arrival,duration,served,outcome"


def kill(cell, start, end=None):
    return Outage("kill", (cell,), (), start * SECOND, end * SECOND if end else NEVER)


def harms_of(work, calls, *outages):
    """`calls` are (arrival, cell, wait, outcome). The measured period is from 10 s to 100 s."""
    rows = [(0, cell, at, 1, at + wait, outcome) for at, cell, wait, outcome in sorted(calls)]
    write_csv("calls.csv", HEADER, rows)
    return harms(work, ROW, outages, range(10 * SECOND, 100 * SECOND), 5 * SECOND)


def test_calls_count_by_ring_beside_those_decided_in_quiet_measured_time(work):
    calls = [
        *((at, 0, 0, "blocked") for at in (5, 15, 25, 65)),
        (29, 2, 0, "carried"),
        (30, 2, 0, "carried"),
        (20, 1, 5, "unserved"),
        (40, 1, 5, "unserved"),
    ]
    harm, _ = harms_of(work, calls, kill(1, 20, 30), kill(3, 60, 70))
    assert harm.rings == [Ring(1, 0, 1, 0, 0), Ring(2, 1, 0, 2, 1), Ring(0, 0, 0, 0, 0)]
    assert (harm.outage, harm.reach, harm.overlaps) == ("kill:1@20:30", 0, 0)


@pytest.mark.parametrize(("blocked", "reach"), [(50, None), (90, 2)])
def test_more_blocking_is_harm_only_beyond_noise(work, blocked, reach):
    def calls(time, count, lost):
        return [(time, 2, 0, "blocked" if n < lost else "carried") for n in range(count)]

    (harm,) = harms_of(work, calls(15, 1000, 200) + calls(25, 200, blocked), kill(0, 20, 30))
    assert harm.reach == reach


@pytest.mark.parametrize(
    ("calls", "own", "everywhere"),
    [
        ([], (None, None), (None, None)),
        ([(29, 0, 5, "unserved"), (37, 0, 0, "blocked")], (0, 7), (0, 7)),
        ([(31, 0, 2, "carried"), (40, 0, 1, "carried"), (50, 0, 5, "unserved")], (3, 11), (3, 11)),
        ([(32, 0, 0, "carried"), (90, 3, 5, "unserved")], (0, 2), (65, None)),
    ],
)
def test_recovery_lies_between_the_last_slow_call_and_the_first_prompt_one(
    work, calls, own, everywhere
):
    (harm,) = harms_of(work, calls, kill(0, 20, 30))
    assert (harm.recovery, harm.recovery_everywhere) == (Recovery(*own), Recovery(*everywhere))


def test_a_wait_in_a_later_outage_is_not_held_against_an_earlier_one(work):
    calls = [(31, 3, 2, "carried"), (55, 3, 5, "unserved"), (70, 3, 0, "carried")]
    first, second = harms_of(work, calls, kill(0, 20, 30), kill(3, 50, 60))
    assert (first.recovery_everywhere, second.recovery) == (Recovery(3, 40), Recovery(0, 10))


def test_outages_overlap_last_or_never_begin(work):
    cut = Outage("cut", (), ((1, 2),), 30 * SECOND, 150 * SECOND)
    found = harms_of(work, [], kill(0, 20, 30), kill(3, 25), cut, kill(1, 100))
    assert [(harm.cells, harm.end, harm.overlaps) for harm in found] == [
        ([0], 30, 1),
        ([3], None, 2),
        ([1, 2], None, 1),
    ]


def test_only_calls_in_progress_at_a_death_are_interrupted(work):
    calls = [(1, 10, "carried"), (15, 5, "carried"), (15, 6, "carried"), (15, 9, "blocked")]
    write_csv("calls.csv", HEADER, [(0, 0, at, length, at, fate) for at, length, fate in calls])
    write_csv("handoffs.csv", HEADER, [(0, 0, 19, 50, 19, "carried"), (0, 1, 19, 9, 19, "carried")])
    deaths = [Downtime("kill", 0, None, time * SECOND, None) for time in (5, 20, 40)]
    assert interrupted(work, ROW, deaths, warmup=10 * SECOND) == 2


def test_patience_without_outages_leaves_calls_unserved(work):
    summary = in_memory(layout="3x1", protocol="search", delay=100, patience=0.05).summary
    assert (summary.violations, summary.outages, summary.setup_delay.mean) == (0, [], None)
    assert (summary.blocking.mean, summary.lost.mean) == (0, 1)
