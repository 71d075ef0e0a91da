import pytest

from structda.course.students import read_class, student_id

IDS = ["007", "s.2", "zoë"]


def read(tmp_path, content, column=None):
    path = tmp_path / "class.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_class(path, column)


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


@pytest.mark.parametrize(
    "content",
    [
        "007\ns.2\nzoë",
        "007,A\ns.2,B\nzoë,C\n",
        "\ufeffid\r\n007\r\n\r\ns.2\r\nzoë\r\n",
        "student\r007\rs.2\rzoë\r",
        'Name;Student ID\n"A; B";007\nC, D;s.2\nE, F;" zoë "\n;\n',
        'sep=,\nAutumn class\n\n"Name",student_id,\n"A, B",007,\nC,s.2,\nD,zoë,\n',
        "Student\tID\nA\t007\nB\ts.2\nC\tzoë\n".encode("utf-16"),
        ",007\n,s.2\n,zoë\n",
    ],
)
def test_a_list_is_read_as_spreadsheets_save_it(tmp_path, content):
    assert read(tmp_path, content) == IDS


def test_names_in_a_legacy_code_page_do_no_harm(tmp_path):
    assert read(tmp_path, "id;name\n1;Zoë\n".encode("cp1252")) == ["1"]


def test_a_duplicate_counts_once(tmp_path):
    with pytest.warns(UserWarning, match="line 3: a is listed again"):
        assert read(tmp_path, "a\nb\na\n") == ["a", "b"]


def test_a_column_can_be_named(tmp_path):
    assert read(tmp_path, "Nom,Numéro\nA,1\nB,2\n", "numéro") == ["1", "2"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "lists no students"),
        ("id\n", "lists no students"),
        ("Nom,Numéro\nA,1\nB,2\n", "--column"),
        ("name,email\nA,a@x\n", "--column"),
        ("id,username\n1,a\n", "--column"),
        ("id,name\n1,A\n,B\n", "line 3: the ID is missing"),
        ("id\nab\nAB\n", "differ only in case"),
        ("id\n1\n../2\n", "line 3: '../2' cannot be"),
        ("id\n2.02612E+11\n", "Format it as text"),
        ('id,name\n1,"A\n2,B\n', "quotes"),
        ("id\nzoë\n".encode("cp1252"), "not UTF-8"),
        (b"PK\x03\x04\x14\x00", "Save it as CSV"),
    ],
)
def test_a_doubtful_list_is_refused(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, content)
