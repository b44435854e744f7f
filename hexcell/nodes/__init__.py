"""One base station: allocation, protocols, links and the process loop. Internal."""
