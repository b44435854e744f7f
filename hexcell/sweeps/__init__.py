"""`sweep`: a grid of scenarios, on either engine, on local cores or a Dask cluster."""
