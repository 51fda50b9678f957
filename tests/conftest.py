import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts deaf to Ctrl-C


@pytest.fixture(scope="session")
def public_data():
    """The folder that holds tntp/, gmns/ and cases/."""
    folder = os.environ.get("PROXVI_TEST_DATA")
    if not folder:
        pytest.skip("set PROXVI_TEST_DATA to a folder of public networks (tntp/, gmns/, cases/)")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def networks():
    """The project's own examples."""
    return Path(__file__).parents[1] / "networks"
