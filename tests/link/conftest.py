import pytest

from fifth import Session
from fifth.network.exchange import Exchange


@pytest.fixture
def wired():
    """For real ports. On a loaded machine the far end may be silent for long."""
    with Session() as session:
        session.part(Exchange).timeout = 30
        yield session
