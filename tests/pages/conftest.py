import pytest
import streamlit as st


@pytest.fixture(scope="session")
def server_home(tmp_path_factory):
    return tmp_path_factory.mktemp("pages")


@pytest.fixture(autouse=True)
def home(server_home, monkeypatch):
    """All page tests share one store, as the visitors of a server do, so that each run is solved once."""
    monkeypatch.setenv("RELIEF_HOME", str(server_home))
    yield server_home
    st.cache_resource.clear()
