"""Which Hexcell this is."""

import hashlib
import os
from functools import cache
from pathlib import Path

__version__ = "0.1.0"


@cache
def build() -> str:
    """The version with a digest of the source, which tells two checkouts apart."""
    # In a clone, three of the parts are symbolic links, which `Path.rglob` would not follow.
    files = sorted(
        Path(folder, name)
        for folder, _, names in os.walk(Path(__file__).parent, followlinks=True)
        for name in names
        if name.endswith(".py")
    )
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in files))
    return f"{__version__}+{digest.hexdigest()[:10]}"
