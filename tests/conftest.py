import pytest
from helpers import Project
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.filter_too_much],
)
settings.load_profile("seeded")


@pytest.fixture
def project(tmp_path, monkeypatch):
    """A user's folder, whose name would trip any unquoted shell command."""
    folder = tmp_path / "my fish $HOME's (v2)"
    folder.mkdir()
    monkeypatch.chdir(folder)
    return Project(folder)
