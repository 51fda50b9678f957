import pytest

from proxvi.formats.text.ids import IdIndex

IDS = ["7", "1.1", "1.10", "Café", "5000000000", "01", "001", "9007199254740993"]


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("7.0", "7"),
        ("7,00", "7"),
        ("007", "7"),
        ("7.000000000000000000e+00", "7"),
        ("5E+09", "5000000000"),
        ("Cafe\u0301", "Café"),
        ("1.10", "1.10"),
        ("001", "001"),
    ],
)
def test_an_id_is_found_however_it_was_saved(text, found):
    assert IDS[IdIndex(IDS).find(text)] == found


@pytest.mark.parametrize("text", ["1", "1.100", "7.5", "7,000", "café", "9007199254740992", ""])
def test_another_id_is_never_taken_for_it(text):
    assert IdIndex(IDS).find(text) == -1
