"""One base station: its state machine, protocols, links and process."""
