"""`emulate`: one run on stations that exchange messages."""
