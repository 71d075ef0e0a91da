import pytest


@pytest.fixture(autouse=True)
def no_key(monkeypatch):
    """An instructor who runs the tests may have a key of their own."""
    monkeypatch.delenv("STRUCTDA_COURSE_KEY", raising=False)
