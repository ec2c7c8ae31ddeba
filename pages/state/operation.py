"""The operation that the visitor follows. The address names the state of it that this tab shows."""

from collections.abc import Callable

from pages.frame import recent
from pages.state import visit
from pages.state.visit import find_scenario, store
from relief_core.replanning.operation import Operation
from relief_core.replanning.states import DOCUMENT, keep_state, latest_state, stored_state


def state() -> str:
    """The digest of the state on show; empty if there is no operation."""
    return visit.current().address().get(DOCUMENT, "")


def _loaded(digest: str) -> Operation | None:
    stored = stored_state(store(), digest)
    return Operation.from_json(stored, find_scenario) if stored else None


def current() -> Operation | None:
    """The one that the address names or, failing that, the latest that was followed in this browser."""
    if not state() and (entry := next((entry for entry in recent.entries() if DOCUMENT in entry["address"]), None)):
        show_latest(entry["address"][DOCUMENT])
    return _loaded(state())


def latest(digest: str) -> Operation | None:
    """The operation that once had this state, as it stands now."""
    return _loaded(latest_state(store(), digest))


def is_latest() -> bool:
    return latest_state(store(), state()) == state()


def show_latest(digest: str) -> None:
    visit.current().keep(DOCUMENT, stored_state(store(), latest_state(store(), digest)))


def keep(operation: Operation) -> None:
    """Follow a new operation, or take the present one a step further, unless it has gone on elsewhere meanwhile."""
    here = visit.current()
    if keep_state(store(), operation, after=state()):
        here.keep(DOCUMENT, operation.to_json(store().keep_scenario))
    else:
        here.notice = "That was not done, because the operation has gone on in another tab or browser."


def take_step(step: Callable[[Operation], Operation], seen: str | None = None) -> None:
    """Applies `step` to the state on show. With `seen`, it does so only while that state is still on show."""
    if seen in (None, state()) and (operation := current()):
        keep(step(operation))
