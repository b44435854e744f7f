"""One emulation: it launches the stations, injects calls, and gathers what they decide."""
