"""The protocols pass `verify`, and `verify` can fail."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hexcell.allocation.spec import PolicySpec
from hexcell.coordinator import memory
from hexcell.nodes.protocols import NAMES, demand, protocol_named
from hexcell.nodes.protocols.demand import OnDemand
from hexcell.nodes.protocols.token import TokenPassing
from hexcell.verify import printed
from hexcell.verify.cases import random_case
from hexcell.verify.exhaustive import explore
from hexcell.verify.schedules import try_case
from hexcell.verify.seeded import search
from tests.support import EXAMPLES, POLICIES, in_memory

DBBB = PolicySpec("dbbb")


@pytest.mark.parametrize("protocol", NAMES)
@settings(max_examples=200)
@given(seed=st.integers(0, 2**32), policy=st.sampled_from(POLICIES))
def test_no_layout_or_delivery_order_brings_interference_a_stall_or_a_missed_delivery(
    protocol, seed, policy
):
    assert try_case(random_case(seed, PolicySpec(policy), protocol_named(protocol))) is None


@pytest.mark.parametrize("protocol", NAMES)
def test_no_schedule_of_the_bounded_case_has_a_fault(protocol):
    states, failure = explore(DBBB, protocol_named(protocol))
    assert failure is None
    assert states > 1000


class ForgetsNames(TokenPassing):
    def leave(self, turn):
        self._to_pass_on.clear()
        super().leave(turn)


class SkipsAWait(TokenPassing):
    def enter(self, wanted):
        if wanted and len(self._awaited) == 1 and len(self._neighbourhood.predecessors) > 1:
            self._awaited.clear()
        return super().enter(wanted)


class LosesAToken(TokenPassing):
    def leave(self, turn):
        super().leave(turn)
        if turn == 2 and self._neighbourhood.cell == 1:
            self._outbox.pop()


class GrantsWithoutState(OnDemand):
    def _grant(self, other):
        self._told[other] = {}
        super()._grant(other)


class NeverYields(OnDemand):
    def _asked(self, other):
        if self._hungry:
            self._clean.add(other)
        super()._asked(other)


class HandsCleanForksBack(OnDemand):
    def enter(self, wanted):
        while self._owed and self._missing:
            self._clean.clear()
            self._grant(self._owed.pop())
        return super().enter(wanted)

    def _asked(self, other):
        self._clean.clear()
        super()._asked(other)


class ForgetsToAskBack(OnDemand):
    def _grant(self, other):
        hungry, self._hungry = self._hungry, False
        super()._grant(other)
        self._hungry = hungry


class StartsWithEveryFork(OnDemand):
    def __init__(self, *arguments):
        super().__init__(*arguments)
        self._missing.clear()


PLANTED = {
    printed.Unguarded: "stale view|interference",
    ForgetsNames: "stale view|interference",
    SkipsAWait: "exclusion|interference",
    LosesAToken: "stall",
    GrantsWithoutState: "stale view|interference",
    NeverYields: "stall",
    HandsCleanForksBack: "starvation",
    ForgetsToAskBack: "stall",
    StartsWithEveryFork: "exclusion|interference",
}


@pytest.mark.parametrize("protocol", PLANTED, ids=lambda protocol: protocol.__name__)
def test_a_planted_fault_is_caught_and_its_seed_replays_it(protocol):
    seed, failure = search(DBBB, protocol, range(100))
    assert failure.fault.partition(":")[0] in PLANTED[protocol].split("|")
    assert search(DBBB, protocol, range(seed, seed + 1)) == (seed, failure)
    assert 1 < len(failure.transcript) <= 17


@pytest.mark.parametrize(
    "protocol", [printed.Unguarded, LosesAToken, GrantsWithoutState, NeverYields]
)
def test_the_exhaustive_search_catches_planted_faults_too(protocol):
    _, failure = explore(DBBB, protocol)
    assert failure.fault.partition(":")[0] in PLANTED[protocol].split("|")
    assert any("call arrives" in line for line in failure.transcript)


def test_without_the_guard_a_run_fails_its_audit(work, monkeypatch):
    settings = {
        "layout": "5x5",
        "channels": 7,
        "load": 3600,
        "holding": 2,
        "jitter": 20,
        "seconds": 100,
    }
    assert in_memory(**settings).summary.violations == 0
    monkeypatch.setattr(memory, "protocol_named", lambda name: printed.Unguarded)
    summary = in_memory(**settings).summary
    assert summary.violations > 0
    assert " while cell " in summary.faults[0]


def test_as_printed_shows_the_stall_and_the_overtaking_token(command):
    status, out, _ = command("verify", "--as-printed")
    assert status == 1
    assert "stall: 16 of 49 cells never got a turn, and none got more than 3" in out
    assert "interference: cells 4 and 9 both hold channel 0" in out


def test_it_takes_a_users_policy_and_spreads_over_cores(command):
    policy = f"{EXAMPLES}/my_policy.py:Packer"
    status, out, _ = command(
        "verify", "--policy", policy, "--protocol", "token", "--schedules", 120
    )
    assert (status, out.count("no fault")) == (0, 2)


def test_a_failure_prints_the_command_that_replays_it(command, monkeypatch):
    monkeypatch.setattr(demand, "PROTOCOL", GrantsWithoutState)
    status, out, _ = command("verify", "--protocol", "demand", "--schedules", 50)
    replay = out.rpartition("To replay it: hexcell ")[2].split()
    assert status == 1
    assert command(*replay)[:2] == (1, out)
