import pytest

from tests.data.delivery.stored import Desk
from tests.tasks.release.office import Office


@pytest.fixture
def desk(tmp_path):
    return Desk(tmp_path / "workspace")


@pytest.fixture
def office(tmp_path, monkeypatch):
    """Version 1 of both products is live, and the pension has changed since."""
    office = Office(tmp_path, monkeypatch)
    office.publish()
    office.change()
    return office
