"""Which of an operation's stored states is its latest.

Every state is a document in the store, and an address names one by its digest. A record under the operation's identity
names the latest. Only the latest state can be followed by another, so an old address cannot overwrite later work.
"""

from relief_core.files.store import Record, Store
from relief_core.replanning.operation import Operation, StoredOperation, identity_of

DOCUMENT = "operation"


def stored_state(store: Store, digest: str) -> StoredOperation | None:
    document = store.document(digest)
    return document.get(DOCUMENT) if isinstance(document, dict) else None


def latest_state(store: Store, digest: str) -> str:
    """The digest of the latest state of the operation that once had the state `digest`.

    States that were stored without an identity have no record. Of those that have been opened, the one with the most
    steps counts as the latest.
    """
    if (state := stored_state(store, digest)) is None:
        return digest

    def with_this_state_known(record: Record) -> Record:
        known = stored_state(store, record.get("latest", ""))
        if known is None or ("identity" not in known and len(state["steps"]) > len(known["steps"])):
            return {"latest": digest}
        return record

    return store.change_record(identity_of(state), with_this_state_known)["latest"]


def keep_state(store: Store, operation: Operation, after: str) -> bool:
    """Makes this the operation's latest state, if `after` is the latest now or it has none. Says whether it did."""
    digest = store.keep_document({DOCUMENT: operation.to_json(store.keep_scenario)})

    def advanced(record: Record) -> Record:
        return {"latest": digest} if record.get("latest", after) == after else record

    return store.change_record(operation.identity, advanced)["latest"] == digest
