import sys

import pytest
from numba.core.dispatcher import Dispatcher


@pytest.fixture
def plain_python(monkeypatch):
    """Runs every kernel and helper as the Python that it is written in, so that a test can call any of them."""
    for name, module in list(sys.modules.items()):
        if name.startswith("relief_core."):
            for key, value in list(vars(module).items()):
                if isinstance(value, Dispatcher):
                    monkeypatch.setattr(module, key, value.py_func)
