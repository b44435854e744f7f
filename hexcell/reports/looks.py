"""One colour and marker for a policy or a protocol, whatever else a plot holds."""

import zlib
from collections import Counter
from collections.abc import Sequence
from typing import Any, Final

from hexcell.reports.drawing import DASHES, look

# In the order of `drawing.COLOURS`.
_POLICIES: Final = "dbbb", "priced", "bdcl", "dca", "sbr", "fca", "bbb"
_PROTOCOLS: Final = "token", "demand", "rights", "piggyback", "search", "update"
# For users' classes: some of Paul Tol's muted colours, and shapes that no built-in has.
_OTHER_COLOURS: Final = "#332288", "#117733", "#882255", "#999933", "#aa4499", "#44aa99", "#000000"
_OTHER_MARKERS: Final = "<>ph*d"
_FILLS: Final = "full", "none", "left", "top"  # beside the dashes, since a lone point has no line


def look_of(code: str) -> dict[str, Any]:
    """`code` is a built-in's name, or a user's file and class, of which only the class counts."""
    name = code.rpartition(":")[2]
    for names in (_POLICIES, _PROTOCOLS):
        if code.lower() in names:
            return look(names.index(code.lower()))
    marker, colour = divmod(zlib.crc32(name.encode()), len(_OTHER_COLOURS))
    return {
        "color": _OTHER_COLOURS[colour],
        "marker": _OTHER_MARKERS[marker % len(_OTHER_MARKERS)],
        "linestyle": "-",
    }


def looks(codes: Sequence[str]) -> list[dict[str, Any]]:
    """For lines that run these policies. Those of one colour differ in dashes and fill.

    If there are too few dashes for that, telling the lines apart comes first.
    """
    found, seen = [look_of(code) for code in codes], Counter[str]()
    for style in found:
        if seen[style["color"]] == len(DASHES):
            return [look(index) for index in range(len(codes))]
        style["linestyle"] = DASHES[seen[style["color"]]]
        style["fillstyle"] = _FILLS[seen[style["color"]]]
        seen[style["color"]] += 1
    return found
