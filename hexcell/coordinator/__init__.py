"""A run: its scenario, traffic, engines, audit, statistics and result folder. Internal."""
