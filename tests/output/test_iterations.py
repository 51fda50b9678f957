import numpy as np
import pytest

from proxvi.ipp.records import Step
from proxvi.output.terminal.iterations import LiveRows, iteration_table


def step(k, gap=None, x=None):
    return Step(k, 2, 0.5, 1e-3, 1e-9, gap, 0.1, x, x)


@pytest.mark.parametrize("size", [1, 3, 9, 200])
@pytest.mark.parametrize("value", [0, -1e-300, 1, 123456789012.3, -1e300, np.inf, np.nan])
def test_any_iterates_fit_80_columns(size, value):
    steps = [step(k, 1e-3, np.full(size, value, float)) for k in range(1, 4)]
    lines = iteration_table(steps, [f"p{i}" for i in range(size)], all_rows=True)
    assert max(map(len, lines)) <= 80


def test_long_vectors_wait_for_all_rows():
    steps, labels = [step(1, 0.1, np.ones(100))], [f"p{i}" for i in range(100)]
    assert "p99" in "".join(iteration_table(steps, labels, all_rows=True))
    brief = iteration_table(steps, labels, all_rows=False)
    assert len(brief) == 5 and "--all-rows" in brief[-1]


@pytest.mark.parametrize(
    ("all_rows", "after_40"),
    [(False, ["⋮", "50", "⋮", "60", "⋮", "63"]), (True, [str(k) for k in range(41, 64)])],
)
def test_live_rows_are_thinned_to_those_with_a_gap_and_keep_the_last(all_rows, after_40):
    steps, rows = [step(k, None if k % 5 else 1e-3) for k in range(1, 64)], LiveRows(all_rows)
    lines = [line for each in steps for line in rows.after(each)] + rows.at_end(steps)
    assert [line.split()[0] for line in lines[3:]] == [*map(str, range(1, 41)), *after_40]
