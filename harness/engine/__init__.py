"""Plan, supervised workers (local or on Dask), store."""
