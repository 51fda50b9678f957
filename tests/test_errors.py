import pickle

import pytest

from proxvi.errors import MOST_FAULTS, Findings, InputError, Place, did_you_mean, refusal, some_of


def test_an_error_tells_the_place_the_text_and_the_remedy_even_in_another_process():
    error = refusal("unknown name", Place("a.yaml", 3, 14), "did you mean f_ab?", "2*f_ba")
    expected = "a.yaml:3:14: unknown name\n    2*f_ba\n  did you mean f_ab?"
    assert str(error) == str(pickle.loads(pickle.dumps(error))) == expected


def test_findings_report_each_error_once():
    findings = Findings()
    for message in ("first", "second", "first"):
        with findings.collecting():
            raise refusal(message)
    with pytest.raises(InputError, match=r"\Afirst\nsecond\Z"):
        findings.raise_errors()


def test_findings_stop_at_a_sensible_number():
    findings = Findings()
    with pytest.raises(InputError, match="stopped after") as caught:
        for line in range(1, 1000):
            with findings.collecting():
                findings.error("bad", Place("a", line))
    assert len(caught.value.faults) == MOST_FAULTS + 1


def test_only_a_near_word_is_suggested():
    assert did_you_mean("CAPACTY", ["length", "capacity"]) == "did you mean capacity?"
    assert did_you_mean("zebra", ["length", "capacity"]) == ""


@pytest.mark.parametrize("slip", ["xoad_12345_north", "road_12345_nortx", "ROAD_12345north"])
def test_a_slip_is_recognised_among_many_names(slip):
    names = [f"road_{number}_north" for number in range(20_000)]
    assert did_you_mean(slip, names) == "did you mean road_12345_north?"


def test_a_long_list_is_cut_and_its_rest_counted():
    assert some_of("abc") == "a, b, c"
    assert some_of("abcd", most=2) == "a, b and 2 more"
    assert some_of(map(str, range(10**12)), 1002, most=2) == "0, 1 and 1,000 more"
