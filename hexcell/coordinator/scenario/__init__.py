"""What to run: the settings, their file, and the checked study that the engines take."""
