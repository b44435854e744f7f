"""A scenario as it is kept with a result, with its own copies of the files that it names."""

import shutil
from dataclasses import asdict, replace
from pathlib import Path
from typing import Final

from hexcell.allocation.user_module import write_files
from hexcell.scenario.code import code_of, declared_by
from hexcell.scenario.file import write_values
from hexcell.scenario.params import only_declared
from hexcell.scenario.scenario import CODE, SETTINGS, Scenario, input_files, relocated

_COPIES: Final = {
    "layout": "layout.csv",
    "trace": "trace.csv",
    "policy": "policy.py",
    "protocol": "protocol.py",
    "hosts": "hosts.txt",
}


def write_scenario(given: Scenario, scenario: Scenario, engine: str, folder: Path) -> None:
    """Write scenario.toml, with a copy of each input file beside it.

    Code that has helpers or data gets a folder, where their names can clash with no result's.

    `scenario` is `given` with its defaults settled.
    """
    files = {k: file for k, file in input_files(scenario).items() if SETTINGS[k].applies_to(engine)}
    copies = {key: _COPIES[key] for key in files}
    for key, file in files.items():
        if key in CODE and (others := code_of(scenario, key).files):
            write_files(folder / key, others)
            copies[key] = f"{key}/{file.name}"
        shutil.copyfile(file, folder / copies[key])
    saved = relocated(scenario, copies)
    if scenario.param:  # the simulator's folder keeps nothing of the protocol
        saved = replace(saved, param=only_declared(scenario.param, declared_by(scenario, engine)))
    values = {
        key: value
        for key, value in asdict(saved).items()
        if value is not None and SETTINGS[key].applies_to(engine)
    }
    defaulted = [key for key in values if getattr(given, key) is None]
    write_values(folder / "scenario.toml", values, defaulted)
