import io
import json

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from proxvi.output.strict_json import json_line, write_json
from proxvi.output.tables import records
from proxvi.output.tables.records import Records, plain


def written(document):
    stream = io.StringIO()
    write_json(stream, document)
    assert stream.getvalue().isascii()
    return json.loads(stream.getvalue(), parse_constant=lambda name: f"not strict: {name}")


NAMES = st.sampled_from(
    ["a", "1-2", "", "null", "%s", '"', "\\", "é", "\n", "\x7f", "\ud800", "🚗"]
)


@given(st.lists(st.tuples(NAMES, st.floats(), st.floats(), st.lists(NAMES, max_size=2))))
def test_columns_come_back_as_the_rows_they_stand_for(rows):
    ids, flows, prices, lists = ([row[i] for row in rows] for i in range(4))
    columns = {"id": np.array(ids, object), "100%s": np.array(flows), "price": np.array(prices)}
    document = {"rows": Records.of(columns | {"links": lists}, frozenset({"price"}))}
    expected = [
        {"id": name, "100%s": flow if np.isfinite(flow) else None, "links": links}
        | ({"price": price} if np.isfinite(price) else {})
        for name, flow, price, links in rows
    ]
    assert written(document) == plain(document) == {"rows": expected}


def test_a_long_list_is_never_asked_for_at_once(monkeypatch):
    monkeypatch.setattr(records, "PIECE", 4)
    asked = []

    def cut(rows):
        asked.append(rows.stop - rows.start)
        return {"k": np.arange(rows.start, rows.stop)}

    assert written([{"rows": Records(10, cut)}]) == [{"rows": [{"k": k} for k in range(10)]}]
    assert asked == [4, 4, 2]


def test_numpy_values_become_plain_ones():
    document = {"a": np.float64("inf"), "b": np.int32(3), "c": np.array([[1.5, np.nan]]), "d": {}}
    expected = {"a": None, "b": 3, "c": [[1.5, None]], "d": {}}
    assert written(document) == json.loads(json_line(document)) == expected
    assert type(plain(np.float64(2))) is float
