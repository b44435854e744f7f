"""A station's state as bytes, so that a search can compare states and return to them."""

import io
import pickle

from hexcell.coordinator.verify.referee import Watched
from hexcell.nodes.plan import Plan
from hexcell.topology.chart import Chart


class Freezer:
    def __init__(self) -> None:
        self._shared: dict[int, object] = {}  # by id: the plan, the charts and the policy

    def freeze(self, station: Watched) -> bytes:
        shared = self._shared

        class Pickler(pickle.Pickler):
            def persistent_id(self, value: object) -> int | None:
                is_ours = callable(value) and str(getattr(value, "__module__", "")).startswith(
                    "hexcell"
                )
                if not (is_ours or isinstance(value, Plan | Chart | type)):
                    return None
                shared[id(value)] = value
                return id(value)

        Pickler(buffer := io.BytesIO(), protocol=4).dump(station)
        return buffer.getvalue()

    def thaw(self, frozen: bytes) -> Watched:
        shared = self._shared

        class Unpickler(pickle.Unpickler):
            def persistent_load(self, key: int) -> object:
                return shared[key]

        station: Watched = Unpickler(io.BytesIO(frozen)).load()
        return station
