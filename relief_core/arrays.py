"""The array types that Python and the compiled kernels share.

A *record* is a row with named fields. Declare one as a class with annotated fields, and `table` makes a numpy record
array of it. `rows[3].cost` is then one row's field, in Python and in a kernel, and `rows.cost` is a whole
column, in Python alone. A field must not share its name with an attribute of numpy arrays, such as `size` or `item`.
"""

from collections.abc import Iterator
from functools import cache
from typing import TYPE_CHECKING, Generic, TypeVar, cast, get_type_hints, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

_FIELD_TYPES = {float: np.float64, int: np.int64, bool: np.bool_}


class _RecordArray(np.ndarray):
    """What a `Table` is when it runs: an array that has a property for each column."""


class _RecordScalar(np.void):  # type: ignore[misc]  # numpy calls its scalars final, yet makes its own `record` this way
    """One row of a `Table`, with a property for each field."""


def _add_field(name: str) -> None:
    """Let tables and their rows read and write the field of this name as an attribute.

    numpy's `recarray` and `record` offer the same, but search for the name on every use, which is several times slower.
    """

    def read(source: _RecordArray | _RecordScalar) -> np.ndarray:
        try:
            return source[name] if isinstance(source, _RecordScalar) else source.view(np.ndarray)[name]
        except ValueError:  # the field belongs to another kind of record
            raise AttributeError(name) from None

    def write(target: _RecordArray | _RecordScalar, values: ArrayLike) -> None:
        cast(np.ndarray, target)[name] = values

    for kind in (_RecordArray, _RecordScalar):
        setattr(kind, name, property(read, write))


class Record:
    """The base of every row type. Its subclasses only declare fields, and are never instantiated."""

    def __init_subclass__(cls) -> None:
        fields = get_type_hints(cls)
        if clashes := [name for name in fields if hasattr(np.ndarray, name)]:
            raise TypeError(f"{cls.__name__} has fields that numpy's own attributes would hide: {clashes}")
        for name in fields:
            _add_field(name)


R = TypeVar("R", bound=Record)


class Table(Generic[R]):
    """What a type checker is told about a numpy record array whose rows are `R`."""

    if TYPE_CHECKING:

        def __len__(self) -> int: ...
        def __iter__(self) -> Iterator[R]: ...
        @overload
        def __getitem__(self, at: int | np.integer | tuple[int, int]) -> R: ...
        @overload
        def __getitem__(self, at: slice | np.ndarray) -> "Table[R]": ...
        def __getitem__(self, at: object) -> "R | Table[R]": ...
        def __setitem__(self, at: int | slice | np.ndarray, rows: "R | Table[R]") -> None: ...
        def __getattr__(self, column: str) -> np.ndarray: ...
        def __setattr__(self, column: str, values: ArrayLike) -> None: ...
        def __array__(self) -> np.ndarray: ...
        def copy(self) -> "Table[R]": ...


@cache
def _layout(kind: type) -> np.dtype[np.void]:
    fields = [(name, _FIELD_TYPES[hint]) for name, hint in get_type_hints(kind).items()]
    return np.dtype((_RecordScalar, np.dtype(fields, align=True)))


def table(kind: type[R], rows: int, /, **columns: ArrayLike) -> Table[R]:
    """A table with so many rows. The fields that `columns` does not set are zero."""
    made = np.zeros(rows, _layout(cast(type, kind)))
    for name, values in columns.items():
        made[name] = values
    return cast(Table[R], made.view(_RecordArray))


def joined(*parts: Table[R]) -> Table[R]:
    """The rows of several tables of one kind, one after another."""
    arrays = [np.asarray(part) for part in parts]
    return cast(Table[R], np.concatenate(arrays, dtype=arrays[0].dtype).view(_RecordArray))


def group_edges(sorted_groups: Ints, groups: int) -> Ints:
    """Where each group starts among sorted group numbers, and then one past the end. Its length is `groups` + 1."""
    return np.searchsorted(sorted_groups, np.arange(groups + 1)).astype(np.int64)


def spread(first: Ints, last: Ints) -> tuple[Ints, Ints]:
    """Every number of every range [first, last): which range it is in, and the number."""
    counts = np.maximum(last - first, 0)
    owner = np.repeat(np.arange(len(first)), counts)
    return owner, first[owner] + np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
