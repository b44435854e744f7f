"""A case that `verify` failed, as a page that replays it."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from hexcell.reports.incidents import incidents
from hexcell.reports.page import Page, Verdict, write_page
from hexcell.reports.replay import playback
from hexcell.results.recording import MAX_EVENTS, Fault, Recording


def write_counterexample(
    path: Path, title: str, fault: str, transcript_lines: Sequence[str], recording: Recording
) -> None:
    """The replay opens at the first violation or fault. With neither, `fault` marks its end."""
    if not any(incident.kind in ("violation", "fault") for incident in incidents(recording)):
        recording = replace(recording, faults=[Fault(_last_event(recording), (), fault)])
    note = ""
    if len(recording.messages) > MAX_EVENTS:
        note = f"Only the last {MAX_EVENTS:,} of {len(recording.messages):,} messages are drawn."
        recording = replace(recording, messages=sorted(recording.messages)[-MAX_EVENTS:])
    section = playback(recording, note, transcript_lines)
    path.parent.mkdir(parents=True, exist_ok=True)
    write_page(Page("counterexample", title, [Verdict("bad", fault)], [section]), path)


def _last_event(recording: Recording) -> int:
    return max(
        [
            recording.start,
            *(hop.received for hop in recording.messages),
            *(change.time for change in recording.changes),
            *(outage.end or outage.start for outage in recording.outages),
        ]
    )
