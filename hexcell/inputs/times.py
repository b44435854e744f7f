"""The times and durations of a trace, as whole microseconds."""

import re
from datetime import UTC, datetime, timedelta
from typing import Final

from hexcell.inputs.decimals import Decimals
from hexcell.inputs.dialect import Dialect
from hexcell.inputs.fields import FieldError, quoted
from hexcell.inputs.header import unit_of
from hexcell.inputs.table import Table
from hexcell.inputs.timestamps import timestamps
from hexcell.units import SECOND, ticks

MAX_SECONDS: Final = 10**9
_MAX_UNIX: Final = 10**10  # Unix time runs from MAX_SECONDS, in 2001, to here, in 2286
_SERIAL_DAYS: Final = range(36_526, 54_789)  # the years 2000 to 2049
_UNITS: Final = {
    **dict.fromkeys(("", "s", "sec", "secs", "seconds", "utc", "unix", "epoch"), 1.0),
    **dict.fromkeys(("ms", "milliseconds"), 1e-3),
    **dict.fromkeys(("us", "μs"), 1e-6),
    **dict.fromkeys(("min", "mins", "minutes"), 60.0),
    **dict.fromkeys(("h", "hours"), 3600.0),
}
_CLOCK = re.compile(r"(-?)(\d{1,9}):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
_MICROSECOND: Final = timedelta(microseconds=1)

# Times can be compared only if they are of one kind.
_ELAPSED: Final = "a time from the start"
_LOCAL: Final = "a timestamp without a zone"
_ABSOLUTE: Final = "Unix time or a timestamp with a zone"
_EPOCHS: Final = {_LOCAL: datetime(1970, 1, 1), _ABSOLUTE: datetime(1970, 1, 1, tzinfo=UTC)}


class Times:
    """Reads one trace's arrival column, and its `length` column: the duration or the end."""

    def __init__(self, table: Table, length: str, dialect: Dialect) -> None:
        roles = ("arrival", length)
        self._decimals = Decimals(dialect.decimal, table.separator, table.values(*roles))
        self._timestamps = timestamps(dialect.dates, table.values(*roles))
        self._units = {role: unit_of(table.title(role)) for role in roles}
        self._kind: str | None = None

    @property
    def dated(self) -> bool:
        """Whether the instants so far count from 1970 rather than from the start of the run."""
        return self._kind in _EPOCHS

    def instant(self, role: str, field: str) -> int:
        if ":" not in field and (seconds := self._seconds(role, field)) is not None:
            if not 0 <= seconds <= _MAX_UNIX:
                raise FieldError(
                    f"{role} {quoted(field)} is not 0 to {MAX_SECONDS:,} s, nor Unix time; "
                    f"if it is in milliseconds, title the column '{role} (ms)'"
                )
            kind, time = _ELAPSED if seconds <= MAX_SECONDS else _ABSOLUTE, ticks(seconds)
        elif stamp := self._timestamps.read(field):
            kind = _ABSOLUTE if stamp.tzinfo else _LOCAL
            time = (stamp - _EPOCHS[kind]) // _MICROSECOND
        else:
            raise FieldError(
                f"{role} {quoted(field)} is neither seconds nor a date and time "
                "such as 2024-03-01 08:30:00"
            )
        self._kind = self._kind or kind
        if kind != self._kind:
            raise FieldError(f"{role} {quoted(field)} is {kind}, but the first is {self._kind}")
        return time

    def duration(self, field: str) -> int:
        if ":" in field and (clock := _CLOCK.fullmatch(field)):
            size = int(clock[2]) * 3600 + int(clock[3]) * 60 + float(clock[4].replace(",", "."))
            seconds: float | None = -size if clock[1] else size
        else:
            seconds = self._seconds("duration", field)
        if seconds is None:
            raise FieldError(f"duration {quoted(field)} is neither seconds nor h:mm:ss")
        if not 0 <= seconds <= MAX_SECONDS:
            cause = "negative" if seconds < 0 else f"past the limit of {MAX_SECONDS:,} s"
            raise FieldError(f"duration {quoted(field)} is {cause}")
        return ticks(seconds)

    def until(self, arrival: int, field: str) -> int:
        """The duration of a call whose end is in `field`."""
        duration = self.instant("end", field) - arrival
        if not 0 <= duration <= ticks(MAX_SECONDS):
            cause = "before" if duration < 0 else f"more than {MAX_SECONDS:,} s after"
            raise FieldError(f"end {quoted(field)} is {cause} the call's arrival")
        return duration

    def could_be_days(self, earliest: int, latest: int) -> bool:
        """Whether the arrivals look like dates that a spreadsheet saved as days since 1900."""
        unmarked = not self._units["arrival"] and bool(earliest % SECOND or latest % SECOND)
        return unmarked and earliest // SECOND in _SERIAL_DAYS and latest - earliest < 366 * SECOND

    def _seconds(self, role: str, field: str) -> float | None:
        number, unit = self._decimals.read(field), self._units[role]
        if number is None:
            return None
        if unit not in _UNITS:
            raise FieldError(f"the {role} is in {quoted(unit)}; use s, ms, us, min or h")
        return number * _UNITS[unit]
