import pytest

from fifth import Session
from fifth.network.exchange import Exchange
from fifth.settings import Settings


@pytest.fixture(autouse=True)
def _apart_from_the_user(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))


@pytest.fixture
def session():
    """For simulated boards."""
    with Session(settings=Settings(virtual_time=True)) as session:
        yield session


@pytest.fixture
def wired():
    """For real ports. On a loaded machine the far end may be silent for long."""
    with Session() as session:
        session.part(Exchange).timeout = 30
        yield session
