"""A station's state as bytes, so that a search can compare states and return to them."""

import io
import pickle

from hexcell.nodes.plan import Plan
from hexcell.topology.neighbourhood import Neighbourhood
from hexcell.verify.referee import Watched


class Snapshots:
    def __init__(self) -> None:
        self._shared: dict[int, object] = {}  # by id: the plan, the neighbourhoods and the policy

    def save(self, station: Watched) -> bytes:
        shared = self._shared

        class Pickler(pickle.Pickler):
            def persistent_id(self, value: object) -> int | None:
                is_ours = callable(value) and str(getattr(value, "__module__", "")).startswith(
                    "hexcell"
                )
                if not (is_ours or isinstance(value, Plan | Neighbourhood | type)):
                    return None
                shared[id(value)] = value
                return id(value)

        Pickler(buffer := io.BytesIO(), protocol=4).dump(station)
        return buffer.getvalue()

    def restore(self, frozen: bytes) -> Watched:
        shared = self._shared

        class Unpickler(pickle.Unpickler):
            def persistent_load(self, key: int) -> object:
                return shared[key]

        station: Watched = Unpickler(io.BytesIO(frozen)).load()
        return station
