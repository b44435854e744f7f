"""What was read from a user's file. It is kept in summary.json, so new fields need defaults."""

from msgspec import Struct


class Reading(Struct, frozen=True):
    kind: str  # "layout" or "trace"
    rows: int

    def lines(self) -> list[str]:
        """For the screen and the report."""
        return [f"{self.rows:,} rows"]
