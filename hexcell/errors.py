"""The errors that Hexcell raises on purpose. Each message is written for the user."""

from pathlib import Path


class HexcellError(Exception):
    """The base of every error below."""


class InputError(HexcellError, ValueError):
    """A setting or an input file is wrong, and nothing was run. The message is one line."""


class InputWarning(UserWarning):
    """The run goes ahead, but a file was read on a guess, or a setting may surprise."""


class RunError(HexcellError, RuntimeError):
    """A run broke after it started: a station, a link, a host or a policy failed."""


class Kept(str):
    """A note on an error, which says where the results so far are."""

    folder: Path

    @classmethod
    def note(cls, error: BaseException, folder: Path, text: str) -> None:
        error.add_note(note := cls(text))
        note.folder = folder

    @classmethod
    def folder_of(cls, error: BaseException) -> Path | None:
        notes = reversed(getattr(error, "__notes__", []))
        return next((note.folder for note in notes if isinstance(note, cls)), None)


def cause_of(error: BaseException) -> str:
    """Why something ended early, in words that any file can hold."""
    if isinstance(error, KeyboardInterrupt):
        return "interrupted"
    text = str(error)
    if isinstance(error, OSError) and error.filename:
        text = f"{error.filename}: {error.strerror}"
    elif not isinstance(error, HexcellError | OSError):
        text = f"{type(error).__name__}: {text}".removesuffix(": ")
    return text.encode(errors="backslashreplace").decode()
