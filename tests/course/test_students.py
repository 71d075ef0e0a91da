import pytest

from structda.course.students import student_id


@pytest.mark.parametrize("text", ["007", "a_b_c", "x+y@uni.example", "山田", "अनिल", "1e5", "NA"])
def test_an_id_stays_text(text):
    assert student_id(f" {text} ") == text


@pytest.mark.parametrize(
    "text",
    [
        *["", ".", "..", "../x", "a/b", "a\\b", "/x", "C:x", "a.", "NUL", "x" * 61],
        *["o'x", 'a"b', "**x**", "<b>", "[a]", "=1+1", "-x", "a b", "a\nb", "a\0b", "a\u202eb"],
    ],
)
def test_an_id_that_cannot_name_a_folder_is_refused(text):
    with pytest.raises(ValueError, match="cannot be a student's ID"):
        student_id(text)
