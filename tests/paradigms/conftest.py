import pytest

from tests.paradigms.author import Author


@pytest.fixture
def author(tmp_path):
    return Author(tmp_path)


@pytest.fixture(scope="module")
def tireless_author(tmp_path_factory):
    """For hypothesis, which reuses its fixtures."""
    return Author(tmp_path_factory.mktemp("paradigms"))
