"""Makes a click do only what it says, also when it comes before the page has been drawn again.

With every click, the browser sends the values of all the widgets that it shows. Streamlit takes each value that differs
from the server's for a change, and calls that widget's handler. On a page that is not yet up to date, this is wrong in
two ways:

- The widget is no longer on the page, so the server has no value for it and any value differs.
- The server has given the widget a new value, and the browser still sends the old one.

Streamlit has no public hook between a message and its handlers, so `install` wraps the private method that calls them.
`tests/browser/test_clicks.py` fails if a release of Streamlit changes that method.
"""

from functools import cache, wraps

from streamlit.runtime.state.common import is_element_id
from streamlit.runtime.state.session_state import SessionState

# In the session, under this name: by widget, the values that the browser may hold without the user's doing.
UNTOUCHED_VALUES = "untouched-widget-values"


def _drop_stale_values(state: SessionState) -> None:
    """Leaves in the browser's message only what the user changed, and what the server agrees with."""
    sent = state._new_widget_state
    drawn = {widget: value for widget, value in state._old_state.items() if is_element_id(widget)}
    for widget in [widget for widget in sent if widget in sent.widget_metadata and widget not in drawn]:
        del sent[widget]

    earlier: dict[str, list[object]] = state._old_state.get(UNTOUCHED_VALUES, {})
    changed = [widget for widget in sent if widget in drawn and state._widget_changed(widget)]
    echoes = [widget for widget in changed if sent.get(widget) in earlier.get(widget, [])]
    # If nothing else can have caused the message, the user has moved a widget back to a value that it had before.
    if len(echoes) < len(changed):
        for widget in echoes:
            del sent[widget]

    state._old_state[UNTOUCHED_VALUES] = {
        widget: [sent.get(widget)] if widget in sent else _with(earlier.get(widget, []), value)
        for widget, value in drawn.items()
        if not _is_button(state, widget)
    }


def _with(values: list[object], value: object) -> list[object]:
    return values if value in values else [*values, value]


def _is_button(state: SessionState, widget: str) -> bool:
    """A button holds no value: whenever the browser sends one, it was pressed."""
    about = state._new_widget_state.widget_metadata.get(widget)
    return about is not None and "trigger" in str(about.value_type)


@cache
def install() -> None:
    """For every session of this server. A second call does nothing."""
    call_handlers = SessionState._call_callbacks

    @wraps(call_handlers)
    def call_handlers_of_true_changes(state: SessionState, **options: object) -> None:
        _drop_stale_values(state)
        call_handlers(state, **options)  # type: ignore[arg-type]

    SessionState._call_callbacks = call_handlers_of_true_changes  # type: ignore[assignment, method-assign]
