"""One graph over the workers of a Dask cluster. No task changes its inputs, so Dask may run any again."""
