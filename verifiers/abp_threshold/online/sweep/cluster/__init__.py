"""A sweep's trials on a Dask cluster. Only this package imports Dask, which is optional."""

from abp_threshold.online.sweep.cluster.connection import check_address, run_on_cluster

__all__ = ["check_address", "run_on_cluster"]
