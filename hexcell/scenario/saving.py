"""A scenario as it is kept with a result, with its own copies of the files that it names."""

import shutil
from dataclasses import asdict
from pathlib import Path
from typing import Final

from hexcell.scenario.file import write_values
from hexcell.scenario.scenario import SETTINGS, Scenario, input_files, relocated

_COPIES: Final = {
    "layout": "layout.csv",
    "trace": "trace.csv",
    "policy": "policy.py",
    "protocol": "protocol.py",
    "hosts": "hosts.txt",
}


def write_scenario(given: Scenario, scenario: Scenario, engine: str, folder: Path) -> None:
    """Write scenario.toml, with a copy of each input file beside it.

    `scenario` is `given` with its defaults settled.
    """
    files = {k: file for k, file in input_files(scenario).items() if SETTINGS[k].applies_to(engine)}
    for key, file in files.items():
        shutil.copyfile(file, folder / _COPIES[key])
    values = {
        key: value
        for key, value in asdict(relocated(scenario, {key: _COPIES[key] for key in files})).items()
        if value is not None and SETTINGS[key].applies_to(engine)
    }
    defaulted = [key for key in values if getattr(given, key) is None]
    write_values(folder / "scenario.toml", values, defaulted)
