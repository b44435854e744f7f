"""Geometry: layouts, reuse colours, routes, turn order and placement. Internal; no time, no I/O."""
