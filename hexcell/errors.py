"""The errors that Hexcell raises on purpose. Each message is written for the user."""


class HexcellError(Exception):
    """The base of every error below."""


class InputError(HexcellError, ValueError):
    """A setting or an input file is wrong, and nothing was run. The message is one line."""


class InputWarning(UserWarning):
    """The run goes ahead, but a file was read on a guess, or a setting may surprise."""


class RunError(HexcellError, RuntimeError):
    """A run broke after it started: a station, a link, a host or a policy failed."""
