"""What a sweep is to run. It is kept in sweep.json, with its input files under inputs/."""

import hashlib
import itertools
import math
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, Final

import msgspec

from hexcell.coordinator.planning import plan_for, with_defaults
from hexcell.errors import InputError
from hexcell.nodes.protocols import load_protocol
from hexcell.scenario.code import protocol_of
from hexcell.scenario.file import FORMAT, require_format
from hexcell.scenario.prepared import prepare
from hexcell.scenario.scenario import SETTINGS, Scenario, changed, input_files, relocated
from hexcell.simulator.runs import run_count

MAX_POINTS: Final = 10_000
MAX_RUNS: Final = 1_000_000

Value = int | float | str
Files = dict[str, bytes]  # by path within the sweep's folder


class Point(msgspec.Struct, frozen=True):
    values: tuple[Value, ...]  # one for each axis, as the user gave it
    settings: dict[str, Any]  # the whole scenario
    runs: int

    @property
    def scenario(self) -> Scenario:
        return changed(Scenario(), self.settings)

    @property
    def seeds(self) -> range:
        first = self.settings.get("seed", Scenario.seed)
        return range(first, first + self.runs)

    @property
    def digest(self) -> str:
        return _digest(msgspec.json.encode(self.settings, order="sorted"))


class Grid(msgspec.Struct, frozen=True):
    format: int
    engine: str
    axes: dict[str, list[Value]]  # differences are against the first value of the first
    points: list[Point]


def lay_out(base: Scenario, axes: dict[str, list[Value]], engine: str) -> tuple[Grid, Files]:
    """Check every point, so that a wrong one is found before any is run."""
    axes = dict(sorted(axes.items(), key=lambda axis: axis[0] not in ("policy", "protocol")))
    for key, listed in axes.items():
        if key == "runs" or not SETTINGS[key].applies_to(engine):
            raise InputError(f"{key} cannot be swept with --engine {engine}")
        if len(set(listed)) < len(listed):
            raise InputError(f"{key} lists a value twice")
    if (count := math.prod(map(len, axes.values()))) > MAX_POINTS:
        raise InputError(f"the sweep has {count:,} points, and the limit is {MAX_POINTS:,}")
    has_rounds = {
        name: load_protocol(protocol_of(replace(base, protocol=str(name), param=None))).has_rounds
        for name in axes.get("protocol", [])
    }
    if not base.clock and not all(has_rounds.values()):
        base = replace(base, clock="continuous")  # so that all the protocols share a clock

    points, files = [], Files()
    for values in itertools.product(*axes.values()):
        scenario = changed(base, dict(zip(axes, values, strict=True)))
        if has_rounds.get(dict(zip(axes, values, strict=True)).get("protocol", "")):
            scenario = replace(scenario, broadcast=None)  # that is for the other protocols
        runs = run_count(scenario) if engine == "simulate" else scenario.runs or 1
        if any(b - a < runs for a, b in itertools.pairwise(sorted(map(int, axes.get("seed", []))))):
            raise InputError(f"each seed starts {runs} runs on consecutive seeds, so those overlap")
        if runs * count > MAX_RUNS:
            raise InputError(f"the sweep has {runs * count:,} runs, and the limit is {MAX_RUNS:,}")
        prepared = prepare(scenario)
        scenario = prepared.scenario
        if engine == "emulate":
            plan_for(prepared, scenario := with_defaults(prepared))
        names = {key: _stored(path, files) for key, path in input_files(scenario).items()}
        settings = asdict(relocated(scenario, names)) | {"runs": None}
        points.append(Point(values, {k: v for k, v in settings.items() if v is not None}, runs))
    return Grid(FORMAT, engine, axes, points), files


def read_grid(folder: Path) -> Grid:
    try:
        grid = msgspec.json.decode((folder / "sweep.json").read_bytes(), type=Grid)
    except OSError as error:
        raise InputError(
            f"{folder} is not a sweep's folder (sweep.json: {error.strerror})"
        ) from None
    except ValueError as error:
        raise InputError(f"{folder / 'sweep.json'} is damaged: {error}") from None
    require_format(folder, grid.format)
    try:
        listed = [point.values for point in grid.points]
        if not listed or listed != list(itertools.product(*grid.axes.values())):
            raise InputError("its points are not those of its axes")
        if grid.engine not in ("simulate", "emulate"):
            raise InputError(f"there is no engine {grid.engine!r}")
        for point in grid.points:
            changed(Scenario(), point.settings)
    except InputError as error:
        raise InputError(f"{folder / 'sweep.json'} is damaged: {error}") from None
    return grid


def read_input(folder: Path, name: str) -> bytes:
    """One of the stored files, which must still be what the sweep began with."""
    path = folder / name
    if not path.is_file():
        raise InputError(f"{path} is missing")
    if _digest(content := path.read_bytes()) != path.parent.name:
        raise InputError(
            f"{path} has changed since the sweep began; restore it, or start a new one"
        )
    return content


def _stored(path: Path, files: Files) -> str:
    """Named by content, so that a changed file makes a different sweep."""
    content = path.read_bytes()
    name = f"inputs/{_digest(content)}/{path.name}"
    files.setdefault(name, content)
    return name


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:12]
