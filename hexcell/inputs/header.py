"""Which column of a table holds what, and in which unit."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from hexcell.inputs.fields import FieldError, quoted

_UNIT = re.compile(
    r"[(\[]([^()\[\]]*)[)\]]$"
    r"|[ _](s|secs?|seconds|ms|milliseconds|us|mins?|minutes|hours|utc|erlangs?)$"
)


def _plain(text: str) -> str:
    return re.sub(r"[\W_]", "", text.casefold())


def _stem(title: str) -> str:
    return _plain(_UNIT.sub("", title.casefold()))


def unit_of(title: str) -> str:
    """The unit in a title such as `Duration (min)` or `start_ms`, or "" if there is none."""
    match = _UNIT.search(title.casefold())
    return _plain(match[1] or match[2] or "") if match else ""


@dataclass(frozen=True)
class Columns:
    """The columns that a reader looks for, each called by its role."""

    synonyms: Mapping[str, str]  # for each role, its other titles, without case or punctuation
    required: Sequence[Sequence[str]]  # a header has at least one role from each group
    advice: str  # what to do about a header that does not fit
    chosen: Mapping[str, str] = field(default_factory=dict)  # titles that the user gave to roles

    def missing(self, titles: Sequence[str]) -> list[str]:
        """What the row lacks to be the header."""
        lacking = [quoted(t) for role, t in self.chosen.items() if not self._fits(role, titles)]
        return lacking + [
            " or ".join(group)
            for group in self.required
            if not any(role in self.chosen or self._fits(role, titles) for role in group)
        ]

    def locate(self, titles: Sequence[str]) -> dict[str, int]:
        """The position of each role that is there."""
        positions = {}
        for role in self.synonyms:
            found = self._fits(role, titles)
            if len(found) > 1:
                both = " and ".join(quoted(titles[at]) for at in found[:2])
                raise FieldError(f"columns {both} could both be the {role}; {self.advice}")
            if found:
                positions[role] = found[0]
        return positions

    def _fits(self, role: str, titles: Sequence[str]) -> list[int]:
        if role in self.chosen:
            wanted = _plain(self.chosen[role])
            exact = [at for at, title in enumerate(titles) if title == self.chosen[role]]
            return exact or [at for at, title in enumerate(titles) if _plain(title) == wanted]
        taken = set(map(_plain, self.chosen.values()))
        stems = {at: _stem(title) for at, title in enumerate(titles) if _plain(title) not in taken}
        exact = [at for at, stem in stems.items() if stem == role]
        return exact or [at for at, stem in stems.items() if stem in self.synonyms[role].split()]
