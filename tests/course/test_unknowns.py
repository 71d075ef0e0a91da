from itertools import permutations

import pytest

from structda.course import true_values
from structda.course.unknowns import UNKNOWNS
from structda.papers import PAPERS


@pytest.mark.parametrize("paper", PAPERS)
def test_one_answer_hardly_ever_suits_another_student_or_key(paper):
    unknowns = UNKNOWNS[paper]
    by_student = [true_values(paper, f"s{i}", "key") for i in range(200)]
    by_key = [true_values(paper, "s1", f"key{i}") for i in range(200)]
    for values in (by_student, by_key):
        suits = sum(
            all(unknown.accepts(mine[name], yours[name]) for name, unknown in unknowns.items())
            for mine, yours in permutations(values, 2)
        )
        assert suits / (200 * 199) < 0.01
        assert all(u.low <= v[name] < u.high for name, u in unknowns.items() for v in values)


def test_the_key_comes_from_the_environment_unless_given(monkeypatch):
    plain, keyed = true_values("sato", "s1"), true_values("sato", "s1", "clé")
    monkeypatch.setenv("STRUCTDA_COURSE_KEY", "clé")
    assert true_values("sato", "s1") == keyed != plain == true_values("sato", "s1", "")


def test_an_id_is_text_however_its_accents_are_stored():
    assert true_values("frame", "zo\u00eb") == true_values("frame", "zoe\u0308")
    assert true_values("frame", "007") != true_values("frame", "7")


def test_an_unknown_paper_is_refused():
    with pytest.raises(ValueError, match="paper must be one of"):
        true_values("kalil", "s1")
