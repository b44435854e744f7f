"""People publish seeds, so a seed's results never change. stored/seeds.json is from 1576a7c."""

import hashlib
import json

import pytest

from tests.support import POLICIES, ROOT, in_memory, rows_of, simulated

CASES = json.loads((ROOT / "tests/stored/seeds.json").read_text())

pytestmark = [
    pytest.mark.usefixtures("work"),
    pytest.mark.parametrize("policy", POLICIES),
    pytest.mark.parametrize("case", CASES, ids=lambda case: f"seed-{case['settings']['seed']}"),
]


@pytest.mark.slow
def test_the_slotted_channels_csv_is_the_first_releases(case, policy):
    log = (in_memory(policy=policy, **case["settings"]).folder / "channels.csv").read_bytes()
    assert hashlib.sha256(log).hexdigest()[:24] == case["policies"][policy]["channels.csv"]


def test_the_simulators_counts_are_the_first_releases(case, policy):
    result = simulated(policy=policy, runs=2, **case["settings"] | {"seconds": 2000})
    counts = rows_of(result, "runs", "offered", "blocked", "handoffs", "dropped")
    assert [*map(list, counts)] == case["policies"][policy]["simulate"]
