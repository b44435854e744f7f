"""The central simulator: one board, perfect knowledge, and no messages."""
