import pytest

from dimcheck.search.headroom import HeadroomSearch


@pytest.fixture(autouse=True)
def without_headroom(monkeypatch):
    """The search solves each study many times over, and changes no check."""
    monkeypatch.setattr(HeadroomSearch, "all", lambda self, progress: [])
