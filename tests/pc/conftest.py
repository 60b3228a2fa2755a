import pytest

from fifth import Session
from fifth.settings import Settings


@pytest.fixture(autouse=True)
def _in_a_folder_of_its_own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def session():
    with Session(settings=Settings(virtual_time=True)) as session:
        yield session
