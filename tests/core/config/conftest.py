import pytest


@pytest.fixture(autouse=True)
def shared_compositions():
    """Here every test has Hydra compose afresh."""
