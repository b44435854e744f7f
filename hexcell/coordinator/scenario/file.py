"""The scenario file: TOML, one key for each setting."""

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


def read_scenario(path: Path) -> Scenario:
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
        scenario = changed(Scenario(), values)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{shown(path)}: {error}") from None
    folder = path.parent.absolute()
    moved = {
        key: f"{folder / file}{rest}" for key, (file, rest) in _files(scenario, folder).items()
    }
    return changed(scenario, moved)


def write_scenario(scenario: Scenario, engine: str, folder: Path) -> None:
    """Write scenario.toml, with a copy of each input file beside it."""
    values = {
        key: value
        for key, value in asdict(scenario).items()
        if value is not None and SETTINGS[key].applies_to(engine)
    }
    for key, (file, rest) in _files(scenario, Path()).items():
        if key in values:
            shutil.copyfile(file, folder / _COPIES[key])
            values[key] = _COPIES[key] + rest
    (folder / "scenario.toml").write_text(tomli_w.dumps({"format": FORMAT} | values), "utf-8")


def input_files(scenario: Scenario) -> dict[str, Path]:
    """The files that a scenario reads, by setting."""
    return {key: file for key, (file, _) in _files(scenario, Path()).items()}


def _files(scenario: Scenario, folder: Path) -> dict[str, tuple[Path, str]]:
    """Each setting that names a file: the file, and the rest of the setting's value."""
    files = {}
    if not is_shape(scenario.layout):
        files["layout"] = scenario.layout, ""
    if scenario.trace:
        files["trace"] = scenario.trace, ""
    if ":" in scenario.policy:
        file, _, name = scenario.policy.rpartition(":")
        files["policy"] = file, f":{name}"
    if scenario.hosts and (folder / scenario.hosts).expanduser().is_file():
        files["hosts"] = scenario.hosts, ""
    return {key: (Path(file).expanduser(), rest) for key, (file, rest) in files.items()}
