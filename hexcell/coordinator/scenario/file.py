"""The scenario file: TOML, one key for each setting."""

import os
import shutil
import tomllib
from dataclasses import asdict
from pathlib import Path
from typing import Final

import tomli_w

from hexcell.coordinator.inputs.text import read_text, shown
from hexcell.coordinator.scenario.scenario import SETTINGS, Scenario, changed
from hexcell.errors import InputError
from hexcell.topology.layout import is_shape

FORMAT: Final = 1  # of scenario files and result folders
_COPIES: Final = {
    "layout": "layout.csv",
    "trace": "trace.csv",
    "policy": "policy.py",
    "hosts": "hosts.txt",
}


def require_format(folder: str | os.PathLike[str], version: object) -> None:
    """Refuse a run's or a sweep's folder that a later Hexcell wrote."""
    if version != FORMAT:
        raise InputError(
            f"{folder} has format {version}, which this Hexcell cannot read; upgrade it"
        )


def read_scenario(path: Path, settle_anew: bool = False) -> Scenario:
    """With `settle_anew`, defaults that a run wrote down are left to follow the settings again."""
    text = read_text(path, max_bytes=1 << 20)
    try:
        values: dict[str, object] = {}
        for written, value in tomllib.loads(text).items():
            key = written.strip().lower().replace("-", "_")
            if key in values:
                raise InputError(f"{key} is set twice")
            values[key] = value
        if (version := values.pop("format", FORMAT)) != FORMAT:
            raise InputError(f"format {version!r} is not one that this Hexcell reads; upgrade it")
        defaulted = values.pop("defaulted", [])
        if not isinstance(defaulted, list):
            raise InputError("defaulted must be a list of keys")
        if settle_anew:
            values = {key: value for key, value in values.items() if key not in defaulted}
        scenario = changed(Scenario(), values)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{shown(path)}: {error}") from None
    return beside(scenario, path.parent.absolute())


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
    values["defaulted"] = [key for key in values if getattr(given, key) is None]
    (folder / "scenario.toml").write_text(tomli_w.dumps({"format": FORMAT} | values), "utf-8")


def input_files(scenario: Scenario, folder: Path = Path()) -> dict[str, Path]:
    """The files that a scenario names, by setting. `hosts` names one if it is in `folder`."""
    files = {}
    if not is_shape(scenario.layout):
        files["layout"] = scenario.layout
    if scenario.trace:
        files["trace"] = scenario.trace
    if ":" in scenario.policy:
        files["policy"] = scenario.policy.rpartition(":")[0]
    if scenario.hosts and os.path.isfile(folder / os.path.expanduser(scenario.hosts)):  # noqa: PTH111, PTH113 (they never raise)
        files["hosts"] = scenario.hosts
    return {key: Path(os.path.expanduser(file)) for key, file in files.items()}  # noqa: PTH111


def relocated(scenario: Scenario, files: dict[str, str]) -> Scenario:
    """The scenario with these files in place of its own."""
    class_name = ":" + scenario.policy.rpartition(":")[2]
    return changed(
        scenario, {key: file + class_name * (key == "policy") for key, file in files.items()}
    )


def beside(scenario: Scenario, folder: Path) -> Scenario:
    """The scenario with its relative paths taken from `folder`."""
    files = input_files(scenario, folder)
    return relocated(scenario, {key: str(folder / file) for key, file in files.items()})
