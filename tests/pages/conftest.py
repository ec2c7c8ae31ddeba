from functools import cache

import pytest
import streamlit as st
from streamlit.components.v2 import manifest_scanner


@pytest.fixture(scope="session", autouse=True)
def one_scan_for_components():
    """A server looks through the installed packages for components once. Each `AppTest` would look again."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(manifest_scanner, "scan_component_manifests", cache(manifest_scanner.scan_component_manifests))
        yield


@pytest.fixture(scope="session")
def server_home(tmp_path_factory):
    return tmp_path_factory.mktemp("pages")


@pytest.fixture(autouse=True)
def home(server_home, monkeypatch):
    """All page tests share one store, as the visitors of a server do, so that each run is solved once."""
    monkeypatch.setenv("RELIEF_HOME", str(server_home))
    yield server_home
    st.cache_resource.clear()
