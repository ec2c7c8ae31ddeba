import pytest

from tests.importing.helpers import run, write


@pytest.fixture
def imported(tmp_path):
    """Runs `relief import` on files that are given by name and content."""
    return lambda files, *options: run(*write(tmp_path, files), *options)
