"""Which hosts a run uses, and which cells go on each."""

from dataclasses import dataclass

from hexcell.coordinator.scenario.scenario import Scenario
from hexcell.topology.layout import Layout


@dataclass(frozen=True)
class Host:
    name: str
    cells: tuple[int, ...]


@dataclass(frozen=True)
class Deployment:
    scenario: Scenario
    hosts: tuple[Host, ...]


def deployment_for(scenario: Scenario, layout: Layout) -> Deployment:
    return Deployment(scenario, (Host("localhost", tuple(range(len(layout)))),))
