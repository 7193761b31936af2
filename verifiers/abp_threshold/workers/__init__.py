"""Run one function over many items, in local processes or on a Dask cluster."""
