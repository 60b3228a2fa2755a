import pytest

from fifth import Session
from fifth.settings import Settings


@pytest.fixture(autouse=True)
def _apart_from_the_user(tmp_path, monkeypatch):
    """Every test starts in an empty folder, and finds no settings."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))


@pytest.fixture
def session():
    with Session(settings=Settings(virtual_time=True)) as session:
        yield session
