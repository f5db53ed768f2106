import tempfile
from pathlib import Path

import pytest
from hosts import running_cluster


@pytest.fixture(scope="session")
def cluster(pytestconfig):
    with running_cluster("gluster", pytestconfig) as running:
        yield running


@pytest.fixture
def shared(cluster):
    """A new folder on the shared file system, by the name that it has on the hosts."""
    yield cluster.shared / Path(tempfile.mkdtemp(dir=cluster.seen(cluster.shared))).name
    cluster.call("scancel", "--user=root")  # this cluster's jobs, in case a test failed
