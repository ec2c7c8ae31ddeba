"""What only a script in the visitor's browser can do: tend the Back button and double clicks, and hold a key."""

import re
import secrets

import streamlit as st

KEY_NAME = "relief_key"
FORMER_COOKIE = "relief_recent"
# Streamlit adds a step to the browser's history whenever the address changes, and ours changes with every edit. Here
# only a move to another page adds one, and leaving the empty home page does not, so that Back is always one press.
#
# A double click on a button counts once, since its second click could land on what the first has put in that place.
# Buttons that are meant to be pressed in quick succession, such as Undo, have a key that begins with "repeat-".
#
# The key to the list of recent work is kept both in local storage and in a cookie, and each visit renews both. Either
# one restores the other, since browsers drop them at different times.
SCRIPT = f"""
export default function ({{ data, setStateValue }}) {{
  if (!history.reliefPush) {{
    history.reliefPush = history.pushState;
    history.pushState = (state, title, address) => {{
      const stays = location.pathname.endsWith("/") || new URL(address, location).pathname === location.pathname;
      (stays ? history.replaceState : history.reliefPush).call(history, state, title, address);
    }};
    addEventListener("click", event => {{
      const button = event.target.closest?.(".stButton, .stFormSubmitButton, .stDownloadButton");
      if (event.detail > 1 && button && !button.closest("[class*=st-key-repeat-]")) event.stopImmediatePropagation();
    }}, true);
  }}
  if (data.ready) return;
  let key = document.cookie.match(/(?:^|; ){KEY_NAME}=(\\w+)/)?.[1] ?? data.key;
  try {{
    localStorage.{KEY_NAME} = key = localStorage.{KEY_NAME} ?? key;
  }} catch {{}}  // The browser forbids local storage.
  document.cookie = `{KEY_NAME}=${{key}}; max-age=31536000; path=/; SameSite=Lax`;
  setStateValue("held", key);
}}
"""


def is_ready() -> bool:
    """Whether the script has run, so that the address may be changed. A test of the pages has no script to wait for."""
    return st.session_state.get("browser-ready", False) or not st.context.url


def _is_key(value: object) -> bool:
    return isinstance(value, str) and bool(re.fullmatch("[0-9a-f]{32}", value))


def key() -> str:
    """The key to this browser's list of recent work. No address holds it, so no other visitor can see that list."""
    if "browser-key" not in st.session_state:
        cookie = st.context.cookies.get(KEY_NAME)
        st.session_state["browser-key"] = cookie if _is_key(cookie) else secrets.token_hex(16)
    return st.session_state["browser-key"]


def former_list() -> str:
    """The digest of this browser's list of recent work, if it has one from before lists had keys."""
    return str(st.context.cookies.get(FORMER_COOKIE, ""))


def _take_key() -> None:
    if _is_key(held := st.session_state["browser"].get("held")):
        st.session_state["browser-key"] = held
    st.session_state["browser-ready"] = True


def attend() -> None:
    """Runs `SCRIPT` in the browser. It answers with the key that the browser holds, and then `is_ready` is true."""
    if st.context.url:
        st.components.v2.component("relief_browser", js=SCRIPT)(
            key="browser", data={"key": key(), "ready": is_ready()}, on_held_change=_take_key
        )
