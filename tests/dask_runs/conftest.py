import pytest

from nx_streambp._dask import job


@pytest.fixture(scope="module")
def client():
    dask = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "n_workers": 2, "threads_per_worker": 1}
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0", "dashboard": False}
    with dask.LocalCluster(**options) as cluster, dask.Client(cluster) as client:
        yield client


@pytest.fixture
def groups(monkeypatch):
    return lambda count: monkeypatch.setattr(job, "count_groups", lambda *_: count)
