import os
from pathlib import Path

import kernels
import pytest
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")
# Hypothesis also draws on the constants in whichever of our modules a worker has loaded, so a seed
# alone would not give the same examples in every run.
providers.is_local_module_file = lambda path: False
kernels.use_forks()  # For nbval


@pytest.fixture(scope="session")
def market_data():
    """The folder of real downloads, which is no part of the project."""
    if not os.environ.get("ONEFACTOR_MARKET_DATA"):
        pytest.skip("ONEFACTOR_MARKET_DATA does not name a folder of real downloads")
    return Path(os.environ["ONEFACTOR_MARKET_DATA"])
