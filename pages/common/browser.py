"""What only a script in the visitor's browser can do: keep the Back button useful, and remember recent work."""

import streamlit as st

COOKIE = "relief_recent"
# Streamlit adds a step to the browser's history whenever the address changes, and ours changes with every edit. Here
# only a move to another page adds one, and leaving the empty home page does not, so that Back is always one press.
SCRIPT = f"""
export default function ({{ data, setStateValue }}) {{
  if (!history.reliefPush) {{
    history.reliefPush = history.pushState;
    history.pushState = (state, title, address) => {{
      const stays = location.pathname.endsWith("/") || new URL(address, location).pathname === location.pathname;
      (stays ? history.replaceState : history.reliefPush).call(history, state, title, address);
    }};
  }}
  if (data.recent) document.cookie = `{COOKIE}=${{data.recent}}; max-age=31536000; path=/; SameSite=Lax`;
  if (!data.ready) setStateValue("ready", true);
}}
"""


def is_ready() -> bool:
    """Whether the address may be changed. A test of the pages has no browser to wait for."""
    return st.session_state.get("browser-ready", False) or not st.context.url


def remembered() -> str:
    """The digest of the list of recent work that this browser had when the visit began."""
    return str(st.context.cookies.get(COOKIE, ""))


def attend(recent: str) -> None:
    """Runs the script, and has the browser remember the digest `recent`."""
    if st.context.url:
        st.components.v2.component("relief_browser", js=SCRIPT)(
            key="browser",
            data={"recent": recent, "ready": is_ready()},
            on_ready_change=lambda: st.session_state.update({"browser-ready": True}),
        )
