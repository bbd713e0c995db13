import pytest
from helpers import Project
from hypothesis import HealthCheck, settings
from hypothesis.internal.conjecture import providers

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.filter_too_much],
)
settings.load_profile("seeded")
# Hypothesis also draws the literals of any of our modules that is loaded, and has no setting for
# that. A test's examples would then depend on which tests had run before it.
assert hasattr(providers, "is_local_module_file"), "Hypothesis has changed: see that draws repeat"
providers.is_local_module_file = lambda path: False


@pytest.fixture
def project(tmp_path, monkeypatch):
    """A user's folder, whose name would trip any unquoted shell command."""
    folder = tmp_path / "my fish $HOME's (v2)"
    folder.mkdir()
    monkeypatch.chdir(folder)
    return Project(folder)
