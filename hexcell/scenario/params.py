"""The text of `param`: NAME=VALUE items, parted by ";"."""

import difflib
import math
from collections.abc import Iterable, Mapping

from hexcell.allocation.spec import Param
from hexcell.errors import InputError

Declared = Mapping[str, Mapping[str, Param]]  # each policy's or protocol's defaults, by its name


def split_params(text: str | None) -> dict[str, str]:
    """Of two values for one name, the later counts."""
    params = {}
    for part in filter(None, map(str.strip, (text or "").split(";"))):
        name, equals, value = (word.strip() for word in part.partition("="))
        if not equals:
            raise InputError(f"param must be NAME=VALUE, not {part!r}")
        params[name] = value
    return params


def join_params(params: Mapping[str, object]) -> str | None:
    return "; ".join(f"{name}={value}" for name, value in params.items()) or None


def defaults_in(declared: Declared) -> dict[str, Param]:
    return {name: value for defaults in declared.values() for name, value in defaults.items()}


def only_declared(text: str | None, declared: Declared) -> str | None:
    known = defaults_in(declared)
    return join_params({k: value for k, value in split_params(text).items() if k in known})


def require_declared(names: Iterable[str], declared: Declared) -> None:
    known = defaults_in(declared)
    for name in names:
        if name in known:
            continue
        owners = [owner for owner, defaults in declared.items() if defaults] or list(declared)
        subject = " and ".join(owner.rpartition(":")[2] for owner in owners)
        has = "has" if len(owners) == 1 else "have"
        hint = f"in your own class, declare it as an attribute with a default, as in {name} = 1.0"
        if close := difflib.get_close_matches(name, known, n=1):
            hint = f"did you mean {close[0]}?"
        elif known:
            hint = f"choose from {', '.join(known)}"
        raise InputError(f"{subject} {has} no parameter {name!r}; {hint}")


def typed(name: str, text: str, default: Param) -> Param:
    """The value, of its default's type."""
    if isinstance(default, str):
        return text
    if isinstance(default, bool):
        if text.lower() not in ("true", "false", "1", "0"):
            raise InputError(f"param {name} must be true or false, not {text!r}")
        return text.lower() in ("true", "1")
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if math.isnan(number):
        several = "; to try several values, use hexcell sweep" * ("," in text)
        raise InputError(f"param {name} must be a number, not {text!r}{several}")
    if isinstance(default, float):
        return number
    if not number.is_integer():
        raise InputError(
            f"param {name} must be a whole number like its default, not {text!r}; "
            f"for fractions, declare it as {name} = {default:.1f}"
        )
    return int(text) if text.isdecimal() else int(number)
