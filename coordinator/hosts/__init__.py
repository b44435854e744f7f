"""Stations as real processes. Each host has one agent; a local run is the case of one host."""
