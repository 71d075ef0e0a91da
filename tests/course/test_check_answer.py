import pytest

from structda.course import check_answer, true_values
from structda.course.record import record_text


@pytest.fixture
def graded(tmp_path, monkeypatch):
    folder = tmp_path / "autograded" / "s1" / "khalil"
    folder.mkdir(parents=True)
    monkeypatch.chdir(folder)
    monkeypatch.setattr("structda.course.grading.get_ipython", lambda: None)
    return folder


@pytest.mark.parametrize("factor", [1.05, 0.95, float("nan"), float("inf")])
def test_each_unknown_must_be_near(graded, factor):
    true = true_values("khalil", "s1")
    check_answer("khalil", true | {"k3": 1.03 * true["k3"]})
    with pytest.raises(AssertionError, match=r"for s1: k3$"):
        check_answer("khalil", true | {"k3": factor * true["k3"]})


def test_a_forgotten_key_is_named(graded):
    (graded / "record.csv").write_text(record_text("khalil", "s1", "secret"))
    with pytest.raises(AssertionError, match=r"STRUCTDA_COURSE_KEY \(not set now\)"):
        check_answer("khalil", true_values("khalil", "s1", "secret"))
