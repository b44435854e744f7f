"""Finding the class in a user's policy file, and describing what goes wrong in it."""

import hashlib
import linecache
import sys
import traceback
from functools import cache
from types import ModuleType

from hexcell.allocation.interface import Policy
from hexcell.allocation.spec import PolicySpec
from hexcell.errors import InputError


class PolicyError(Exception):
    """A policy raised, or gave an illegal answer. The engine adds the cell and the event."""


def policy_class(spec: PolicySpec) -> type[Policy]:
    file, _, name = spec.name.rpartition(":")
    module = _module(file, spec.source or "")
    policies = {
        key: value
        for key, value in vars(module).items()
        if isinstance(value, type) and issubclass(value, Policy) and value is not Policy
    }
    if name not in policies:
        found = ", ".join(policies) or "none"
        raise InputError(f"{file} has no subclass of hexcell.Policy named {name} (it has {found})")
    policy = policies[name]
    if policy.decide is Policy.decide:
        raise InputError(f"{spec.name} defines no decide(view, event)")
    return policy


def declared_reach(spec: PolicySpec, interference: int) -> int:
    reach = policy_class(spec).reach
    if reach is None:
        return 2 * interference
    if type(reach) is not int or (reach != 0 and reach < interference):
        raise InputError(
            f"{spec.name} has reach {reach!r}; it must be 0, or a whole number of rings no less "
            f"than the interference radius ({interference})"
        )
    return reach


def users_traceback(error: BaseException) -> str:
    """The traceback without its first frame, which is ours."""
    frames = error.__traceback__ and error.__traceback__.tb_next
    return "".join(traceback.format_exception(type(error), error, frames)).rstrip()


@cache
def _module(file: str, source: str) -> ModuleType:
    module = ModuleType("hexcell_policy_" + hashlib.sha256(source.encode()).hexdigest()[:12])
    module.__file__ = file
    sys.modules[module.__name__] = module
    # Tracebacks quote the file's lines, also on a host that does not have the file.
    linecache.cache[file] = len(source), None, source.splitlines(keepends=True), file
    try:
        exec(compile(source, file, "exec"), vars(module))
    except SyntaxError as error:
        raise InputError(f"{file}, line {error.lineno}: {error.msg}") from error
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == file]
        where = f"{file}, line {lines[-1]}" if lines else file
        raise InputError(f"{where}: {type(error).__name__}: {error}") from error
    return module
