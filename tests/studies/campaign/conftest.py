import pytest

from tests.studies.campaign.fills import LOOPBACK


@pytest.fixture(scope="package")
def scheduler():
    """The address of one whose worker is a thread of this process, and so starts at once."""
    distributed = pytest.importorskip("distributed")

    with distributed.LocalCluster(n_workers=1, processes=False, **LOOPBACK) as cluster:
        yield cluster.scheduler_address
