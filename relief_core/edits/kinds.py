"""Every kind of change, and the reading of one from JSON."""

import inspect
from typing import Annotated

from pydantic import PlainSerializer, PlainValidator, ValidationError

from relief_core.edits import change, delays, events, news, switches, table_edits, targets
from relief_core.edits.change import Change
from relief_core.scenario.errors import InputError, quoted

KINDS: dict[str, type[Change]] = {
    kind.kind(): kind
    for module in (change, delays, events, news, switches, table_edits, targets)
    for _, kind in inspect.getmembers(module, inspect.isclass)
    if issubclass(kind, Change) and not inspect.isabstract(kind)
}


def change_from_json(stored: object) -> Change:
    """Reads what `Change.to_json` wrote, and raises `InputError` for anything else."""
    fields = dict(stored) if isinstance(stored, dict) else {}
    kind = str(fields.pop("kind", ""))
    if kind not in KINDS:
        raise InputError(f"There is no kind of change called {quoted(kind)}.")
    try:
        return KINDS[kind].model_validate(fields)
    except ValidationError:
        raise InputError(f"A stored change of the kind {quoted(kind)} is damaged.") from None


# The type for a field of a pydantic model that holds a change of any kind.
AnyChange = Annotated[
    Change,
    PlainValidator(lambda value: value if isinstance(value, Change) else change_from_json(value)),
    PlainSerializer(Change.to_json),
]
