"""The end of a run, however it came: keep what was measured, audit it, and say what happened."""

from pathlib import Path

import msgspec

from hexcell.audit import audit
from hexcell.errors import RunError
from hexcell.results.folder import write_summary
from hexcell.results.summary import Summary

EarlyEnd = RunError | KeyboardInterrupt


def finish_run(folder: Path, summary: Summary, failure: EarlyEnd | None, has_logs: bool) -> None:
    """Write the final summary, then raise `failure` again with a note of the folder."""
    error = None if failure is None else str(failure) or "interrupted"
    summary = msgspec.structs.replace(summary, complete=failure is None, error=error)
    if has_logs:
        unaudited = "the audit did not finish; run `hexcell audit` on the folder"
        write_summary(folder, msgspec.structs.replace(summary, error=error or unaudited))
        try:
            found = audit(folder)
        except KeyboardInterrupt as interruption:
            interruption.add_note(f"The results are in {folder}, but {unaudited}.")
            raise
        summary = msgspec.structs.replace(summary, violations=found.violations, faults=found.faults)
    write_summary(folder, summary)
    if failure is not None:
        failure.add_note(f"What was measured is in {folder}, marked incomplete.")
        raise failure
