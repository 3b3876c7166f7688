import pytest

from tests.data.delivery.servers import dummy_credentials
from tests.data.delivery.stored import Desk


@pytest.fixture
def desk(tmp_path, monkeypatch):
    dummy_credentials(monkeypatch, tmp_path)
    return Desk(tmp_path / "workspace")
