"""A damaged result is refused with what is wrong, before anything reads its tables."""

import json

import pytest

from proxvi.errors import InputError
from proxvi.formats.results.saved import read_result

LINK = {"id": "a", "from": "s", "to": "t", "flow": 1, "cost": None}
RESULT = {
    "schema": "proxvi.result/1",
    "name": "café",
    "status": "converged",
    "links": [LINK],
    "od_pairs": [],
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_result_is_read_however_a_shell_saved_it(tmp_path, encoding):
    path = tmp_path / "result.json"
    path.write_text(json.dumps(RESULT, ensure_ascii=False), encoding=encoding)
    assert read_result(path) == RESULT


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (json.dumps(RESULT)[:40], "not a result in JSON"),
        ("[" * 100_000, "not a result"),
        ([RESULT], "no `schema`"),
        (RESULT | {"schema": "proxvi.result/2"}, "proxvi.result/1"),
        (RESULT | {"gap": "small"}, "`gap` must be a number"),
        (RESULT | {"links": {"a": 1}}, "`links` must be a list"),
        (RESULT | {"links": [LINK, LINK | {"flow": "1"}]}, "`flow` of entry 2 of `links`"),
        (RESULT | {"links": [LINK, LINK]}, "link a is listed twice"),
        (RESULT | {"links": [LINK | {"class_flows": {"car": []}}]}, "`class_flows` of link a"),
        (RESULT | {"paths": [{"od": "w", "links": [1], "flow": 1}]}, "must be ids"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_damage_is_named(tmp_path, content, said):
    path = tmp_path / "result.json"
    path.write_text(content if isinstance(content, str) else json.dumps(content))
    with pytest.raises(InputError, match=said) as raised:
        read_result(path)
    assert "result.json" in str(raised.value)
