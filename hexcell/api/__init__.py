"""The commands, as functions. Each imports its engine when it is called."""
