import os
from pathlib import Path

import kernels
import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
kernels.use_forks()  # For nbval


@pytest.fixture(scope="session")
def market_data():
    """The folder of real downloads, which is no part of the project."""
    if not os.environ.get("ONEFACTOR_MARKET_DATA"):
        pytest.skip("ONEFACTOR_MARKET_DATA does not name a folder of real downloads")
    return Path(os.environ["ONEFACTOR_MARKET_DATA"])
