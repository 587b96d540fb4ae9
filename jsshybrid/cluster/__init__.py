"""Solving on a Dask cluster. Dask is the optional extra `cluster`, imported only to connect."""

from jsshybrid.cluster.solve import solve_on_cluster

__all__ = ["solve_on_cluster"]
