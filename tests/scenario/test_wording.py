import pytest

from relief_core.scenario.wording import measured, number, percent


def test_a_share_is_never_rounded_to_all_or_nothing():
    assert [percent(share) for share in (0, 1e-6, 0.999, 0.9998, 1)] == [
        "0%",
        "under 0.01%",
        "99.9%",
        "over 99.9%",
        "100%",
    ]


@pytest.mark.parametrize(
    ("value", "text"), [(473806.04, "473,806"), (0.012345, "0.01235"), (-2.5, "-2.5"), (-0.0, "0")]
)
def test_numbers_for_people(value, text):
    assert number(value) == text


@pytest.mark.parametrize(
    ("value", "unit", "text"),
    [
        (1, "days", "1 day"),
        (1.00001, "time units", "1 time unit"),
        (1.5, "days", "1.5 days"),
        (1, "boxes", "1 box"),
        (1, "cans of beans", "1 can of beans"),
        (1, "glass", "1 glass"),
        (1, "s", "1 s"),
        (1, "USD", "1 USD"),
        (1, "", "1"),
    ],
)
def test_one_of_a_unit_is_singular(value, unit, text):
    assert measured(value, unit) == text
