"""The operation that the visitor has adopted. Like the rest of their work, it is in the store and the address."""

from pages.common import visit
from pages.common.visit import find_scenario, store
from relief_core.studies.operation import Operation

DOCUMENT = "operation"


def current() -> Operation | None:
    kept = visit.current().documents.get(DOCUMENT)
    return Operation.from_kept(kept, find_scenario) if kept else None


def keep(operation: Operation) -> None:
    visit.current().keep(DOCUMENT, operation.kept(store().keep_scenario))
