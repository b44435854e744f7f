"""Finding a class in a user's file, giving it its parameters, and saying what goes wrong in it."""

import hashlib
import linecache
import sys
import traceback
from collections.abc import Mapping
from functools import cache
from types import ModuleType
from typing import TypeVar

from hexcell.allocation.spec import Code, Param
from hexcell.errors import InputError

_Base = TypeVar("_Base")


def users_class(code: Code, base: type[_Base]) -> type[_Base]:
    file, _, name = code.name.rpartition(":")
    found = {
        key: value
        for key, value in vars(_module(file, code.source or "")).items()
        if isinstance(value, type) and issubclass(value, base) and value is not base
    }
    if name not in found:
        raise InputError(
            f"{file} has no subclass of hexcell.{base.__name__} named {name} "
            f"(it has {', '.join(found) or 'none'})"
        )
    return found[name]


def declared_params(declaring: type, base: type) -> dict[str, Param]:
    """Each public class attribute that `base` lacks and that is a number, a flag or text."""
    names = (name for name in dir(declaring) if name[0] != "_" and not hasattr(base, name))
    return {name: value for name in names if isinstance(value := getattr(declaring, name), Param)}


def with_params(declaring: type[_Base], params: Mapping[str, Param]) -> type[_Base]:
    return type(declaring.__name__, (declaring,), dict(params)) if params else declaring


def users_traceback(error: BaseException) -> str:
    """The traceback without its first frame, which is ours."""
    frames = error.__traceback__ and error.__traceback__.tb_next
    return "".join(traceback.format_exception(type(error), error, frames)).rstrip()


@cache
def _module(file: str, source: str) -> ModuleType:
    module = ModuleType("hexcell_user_" + hashlib.sha256(source.encode()).hexdigest()[:12])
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
