"""The result folder: what goes into it, and how it is read back."""
