"""Checks a result folder by replaying its logs.

It reads only the folder's files, and shares no code with the geometry, policies or protocols, so a
mistake of theirs cannot hide itself.
"""

import json
import math
import tomllib
from pathlib import Path

from hexcell.audit.accounts import Accounts
from hexcell.audit.claims import Claims
from hexcell.audit.downtimes import Downtimes
from hexcell.audit.figures import Figures
from hexcell.audit.files import Findings, microseconds, rows
from hexcell.audit.harm import Harms
from hexcell.audit.links import Logged, check_links
from hexcell.audit.replay import Replay
from hexcell.audit.schedule import Schedule
from hexcell.audit.spectrum import Spectrum
from hexcell.errors import InputError

__all__ = ["Findings", "audit"]


def audit(folder: Path) -> Findings:
    try:
        if (folder / "sweep.json").exists():
            raise InputError(f"{folder} is a sweep, whose emulations were audited as they ran")
        return _audit(folder)
    except InputError:
        raise
    except OSError as error:
        raise InputError(f"cannot audit {folder}: {error.filename}: {error.strerror}") from None
    except (ValueError, LookupError, TypeError, ArithmeticError, AttributeError) as error:
        cause = f"its summary or scenario is damaged: {error!r}"
        raise InputError(f"cannot audit {folder}: {cause}") from None


def _audit(folder: Path) -> Findings:
    summary = json.loads((folder / "summary.json").read_bytes())
    scenario = tomllib.loads((folder / "scenario.toml").read_text("utf-8-sig"))
    if summary["engine"] == "simulate" and not (folder / "calls.csv").exists():
        raise InputError(f"{folder} has no logs to audit; simulate writes them with --log")
    warmup = microseconds(scenario["warmup"])
    end = warmup + microseconds(scenario["seconds"])
    places = {cell: (q, r) for cell, q, r in rows(folder / "cells.csv", cell=int, q=int, r=int)}
    patience = microseconds(scenario["patience"]) if "patience" in scenario else math.inf
    guard = scenario.get("guard", 0) if summary.get("guard_guaranteed", True) else 0
    # Of a run that ended in its warm-up, nothing says how far it got.
    reached = (measured := microseconds(summary["measured_seconds"])) and warmup + measured

    findings = Findings(summary["complete"])
    spectrum = Spectrum(places, scenario, guard, findings)
    claims = Claims(summary, findings)
    figures = Figures(folder, scenario, claims)
    downtimes = Downtimes(folder, warmup, patience, findings)
    schedule = Schedule(folder, scenario, spectrum, claims)
    schedule.check(downtimes.spans, reached, findings)
    harms = Harms(schedule.listed, list(places), warmup, patience)
    accounts = Accounts(folder, end, spectrum, downtimes, figures, harms, claims, findings)
    replay = Replay(places, warmup, spectrum, downtimes, findings)
    replay.run(accounts.outcomes(), folder / "channels.csv")
    if findings.complete:
        replay.check_end(end)
        if summary["engine"] == "emulate":
            logged = Logged(figures.offered, accounts.handoffs)
            check_links(folder, scenario, logged, claims, findings)
    figures.check(replay.moves, findings.complete)
    harms.check(spectrum, reached, claims)
    if claims.knows_outages:
        claims.check({"calls": {"interrupted": downtimes.interrupted}})
    return findings
