"""The operation that the visitor has adopted. Like the rest of their work, it is in the store and the address."""

from pages.common import recent, visit
from pages.common.visit import find_scenario, store
from relief_core.studies.operation import Operation

DOCUMENT = "operation"


def current() -> Operation | None:
    """The one that the address names or, failing that, the latest that was followed in this browser."""
    here = visit.current()
    if DOCUMENT not in here.documents:
        digest = next((own["address"][DOCUMENT] for own in recent.entries() if DOCUMENT in own["address"]), "")
        here.keep(DOCUMENT, (store().document(digest) or {}).get(DOCUMENT))
    kept = here.documents.get(DOCUMENT)
    return Operation.from_kept(kept, find_scenario) if kept else None


def keep(operation: Operation) -> None:
    visit.current().keep(DOCUMENT, operation.kept(store().keep_scenario))
