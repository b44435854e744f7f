"""What to run: the settings, their file, the traffic, and the checks before a run."""
