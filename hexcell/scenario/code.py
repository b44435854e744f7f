"""The code that a scenario names: a built-in's name, or a user's file and class."""

import difflib

import msgspec

from hexcell.allocation.policies import BUILT_IN
from hexcell.allocation.spec import Code, Param, PolicySpec
from hexcell.allocation.user_code import declared_params
from hexcell.errors import InputError
from hexcell.inputs.text import read_text
from hexcell.nodes.protocol import Protocol
from hexcell.nodes.protocols import load_protocol
from hexcell.scenario.scenario import Scenario, input_files


def policy_of(scenario: Scenario) -> PolicySpec:
    if (source := _source(scenario, "policy")) is not None:
        return PolicySpec(scenario.policy, source)
    if scenario.policy.lower() not in BUILT_IN:
        raise InputError(
            f"policy must be one of {', '.join(BUILT_IN)}, or file.py:Class, "
            f"not {scenario.policy!r}"
        )
    given = {name: getattr(scenario, f"coef_{name}") for name in "abcde"}
    coefficients = {name: value for name, value in given.items() if value is not None}
    return PolicySpec(scenario.policy.lower(), coefficients=coefficients, packing=scenario.packing)


def protocol_of(scenario: Scenario) -> Code:
    code = Code(scenario.protocol, _source(scenario, "protocol"))
    declared = declared_params(load_protocol(code), Protocol)
    params = {}
    for part in filter(None, map(str.strip, (scenario.param or "").split(";"))):
        name, equals, text = (word.strip() for word in part.partition("="))
        if not equals:
            raise InputError(f"param must be NAME=VALUE, not {part!r}")
        if name not in declared:
            close = difflib.get_close_matches(name, declared, n=1)
            hint = (
                f"did you mean {close[0]}?" if close else f"it has {', '.join(declared) or 'none'}"
            )
            raise InputError(f"{code.name} has no parameter {name!r}; {hint}")
        params[name] = _like(declared[name], name, text)
    return msgspec.structs.replace(code, params=params)


def _like(default: Param, name: str, text: str) -> Param:
    try:
        return msgspec.convert(text, type(default), strict=False)
    except msgspec.ValidationError:
        wanted = {bool: "true or false", int: "a whole number", float: "a number"}[type(default)]
        raise InputError(f"param {name} must be {wanted}, not {text!r}") from None


def _source(scenario: Scenario, key: str) -> str | None:
    file = input_files(scenario).get(key)
    return None if file is None else read_text(file, scenario.encoding, max_bytes=1 << 20)
