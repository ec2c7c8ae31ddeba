import pickle

import pytest

from relief_core.arrays import Record, joined, table


class Crate(Record):
    kilograms: float
    sealed: bool


class Lorry(Record):
    axles: int


def test_a_field_is_an_attribute_of_the_table_and_of_each_row():
    crates = table(Crate, 3, kilograms=[1, 2, 3])
    crates[1].kilograms += 5
    crates.sealed = [True, False, True]
    assert crates.kilograms.tolist() == [1, 7, 3]
    assert [crate.kilograms for crate in crates[crates.sealed]] == [1, 3]


def test_a_field_of_another_record_is_no_attribute():
    crates = table(Crate, 1)
    assert table(Lorry, 1, axles=2)[0].axles == 2
    assert not hasattr(crates, "axles")
    assert not hasattr(crates[0], "axles")


def test_fields_survive_joining_and_pickling():
    crates = pickle.loads(pickle.dumps(joined(table(Crate, 1, kilograms=4), table(Crate, 1, kilograms=9))))
    assert crates.kilograms.tolist() == [4, 9]
    assert crates[1].kilograms == pickle.loads(pickle.dumps(crates[1])).kilograms == 9


def test_a_field_that_numpy_would_hide_is_refused():
    with pytest.raises(TypeError, match=r"Pallet .* \['size'\]"):

        class Pallet(Record):
            size: int
