import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "quick", derandomize=True, database=None, deadline=None, max_examples=25, suppress_health_check=HealthCheck
)
settings.load_profile("quick")


def skip_unless_ci(reason):
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def real_data():
    """The folder of other people's files, which the project may not ship."""
    default = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("SOLARMAP_TEST_DATA", default)).resolve()
    if not (folder / "a44").is_dir():
        skip_unless_ci(f"no real test data in {folder}; set SOLARMAP_TEST_DATA")
    return folder
