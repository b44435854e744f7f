"""The code that a scenario names: a built-in's name, or a user's file and class."""

from hexcell.allocation.policies import BUILT_IN
from hexcell.allocation.spec import PolicySpec
from hexcell.errors import InputError
from hexcell.inputs.text import read_text
from hexcell.scenario.scenario import Scenario, input_files


def policy_of(scenario: Scenario) -> PolicySpec:
    if file := input_files(scenario).get("policy"):
        source = read_text(file, scenario.encoding, max_bytes=1 << 20)
        return PolicySpec(scenario.policy, source)
    if scenario.policy.lower() not in BUILT_IN:
        raise InputError(
            f"policy must be one of {', '.join(BUILT_IN)}, or file.py:Class, "
            f"not {scenario.policy!r}"
        )
    given = {name: getattr(scenario, f"coef_{name}") for name in "abcde"}
    coefficients = {name: value for name, value in given.items() if value is not None}
    return PolicySpec(scenario.policy.lower(), None, coefficients, scenario.packing)
