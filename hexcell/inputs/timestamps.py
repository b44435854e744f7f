"""Dates with times, in ISO 8601 and as spreadsheets write them."""

import re
from collections.abc import Iterable
from datetime import datetime
from typing import Final

from hexcell.inputs.convention import Convention
from hexcell.inputs.dialect import DATES

# Not calendar.month_name, which changes with the locale.
_MONTHS: Final = (
    "jan",
    "feb",
    "mar",
    "apr",
    "may",
    "jun",
    "jul",
    "aug",
    "sep",
    "oct",
    "nov",
    "dec",
)
_ZONE = r"Z|[-+]\d\d(?::?\d\d)?"
# Narrower than `fromisoformat`, which takes the 08.30 of some locales for 0.3 s past eight.
_ISO = re.compile(rf"\d{{4}}-?\d\d-?\d\d[T ]\d\d:?\d\d(?::?\d\d(?:[.,]\d+)?)?(?:{_ZONE})?")
_STAMP = re.compile(
    r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
    r"(?P<a>\d{1,4}|[a-z]{3,9})(?P<mark>[-/. ]) ?(?P<b>\d\d?|[a-z]{3,9})[-/., ] ?(?P<c>\d{1,4})"
    r"(?:(?:T|,?\s+)(?P<hour>\d\d?)(?P<rest>:\d\d(?::\d\d(?:[.,]\d+)?)?)\s*(?P<half>[AP]M)?"
    rf"\s*(?P<utc>UTC|GMT)?(?P<zone>{_ZONE})?)?",
    re.IGNORECASE,
)


def timestamps(dates: str | None, evidence: Iterable[str]) -> Convention[datetime]:
    """A reader for the timestamps of one file."""
    return Convention("--dates", DATES, dates, _parse, evidence, "the day could be the month")


def _parse(field: str, dates: str) -> datetime | None:
    try:
        if _ISO.fullmatch(field):
            return datetime.fromisoformat(field)
        stamp = _STAMP.fullmatch(field)
        return datetime.fromisoformat(f"{_date(stamp, dates)}T{_time(stamp)}") if stamp else None
    except ValueError:
        return None


def _date(stamp: re.Match[str], dates: str) -> str:
    a, b, c = stamp.group("a", "b", "c")
    if a.isdigit() and len(a) == 4:
        year, month, day = a, b, c
    elif a.isalpha() or (b.isdigit() and dates == "month-first"):
        month, day, year = a, b, c
    else:
        day, month, year = a, b, c
    # 24-01-02 is left with two digits, and so refused: its year could be at either end.
    if len(year) == 2 and (stamp["mark"] != "-" or month.isalpha()):
        year = ("19" if int(year) >= 69 else "20") + year
    number = int(month) if month.isdigit() else _MONTHS.index(month[:3].lower()) + 1
    return f"{year}-{number:02}-{day:0>2}"


def _time(stamp: re.Match[str]) -> str:
    hour = int(stamp["hour"] or 0)  # some programs write midnight as the date alone
    if stamp["half"]:
        if hour > 12:
            raise ValueError("not an hour of the 12-hour clock")
        hour = hour % 12 + 12 * (stamp["half"].upper() == "PM")
    zone = stamp["zone"] or ("Z" if stamp["utc"] else "")
    return f"{hour:02}{stamp['rest'] or ':00'}{zone.upper()}"
