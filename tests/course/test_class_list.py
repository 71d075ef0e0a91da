import openpyxl
import pytest

from structda.course.class_list import read_class

IDS = ["007", "s.2", "zoë"]


def read(tmp_path, content, column=None):
    path = tmp_path / "class.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return list(read_class(path, column).students)


@pytest.mark.filterwarnings("ignore::UserWarning")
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
        "Roster\nCourse;ME 501\n\nNAME;STUDENT ID\nA;007\nB;s.2\nC;zoë\n".encode("cp1252"),
        "Nom;Prénom;Identifiant\nA;Léa;007\nB;Noé;s.2\nC;Zoë;zoe\u0308\n".encode("utf-16-be"),
        "Students\nNetID\n007\ns.2\nzoë\n",
        "Autumn class\n007|A|student\ns.2|B|student\nzoë|C|student\n",
        'id,name\n="007",A\n"s.2" ,"B\nB"\nid,name\nzoë,C\n',
    ],
)
def test_a_list_is_read_as_spreadsheets_save_it(tmp_path, content):
    assert read(tmp_path, content) == IDS


def test_a_doubtful_code_page_spoils_only_the_names_until_it_is_given(tmp_path):
    path = tmp_path / "class.csv"
    path.write_bytes("id;name\n1;Дмитрий\n".encode("cp1251"))
    with pytest.warns(UserWarning, match="--encoding"):
        assert list(read_class(path).students) == ["1"]
    assert read_class(path, encoding="cp1251") == (["name"], {"1": ["Дмитрий"]})
    with pytest.warns(UserWarning), pytest.raises(ValueError, match="not UTF-8"):
        read_class(path, "name")


def test_a_gradebooks_row_of_points_is_skipped_with_a_note(tmp_path):
    with pytest.warns(UserWarning, match="line 2: 'Points Possible' is no student"):
        assert read(tmp_path, 'Student,ID,Quiz\n  Points Possible,,10\n"A, B",101,7\n') == ["101"]


def test_a_list_with_no_header_says_so_and_takes_a_column_by_number(tmp_path):
    with pytest.warns(UserWarning, match="'00123' is the first student"):
        assert read(tmp_path, "First,Aaa,00123\nFirst,Bbb,00456\n", "3") == ["00123", "00456"]
    assert read(tmp_path, "Nom;Compte\nA;pa\nB;db\n", "2") == ["pa", "db"]


def test_a_workbook_is_read_as_it_is_shown(tmp_path):
    book, path = openpyxl.Workbook(), tmp_path / "class.xlsx"
    for row in [["Autumn class"], [], ["Name", "ID"], ["A", 7], ["B", "008"], ["C", 20240017.0]]:
        book.active.append(row)
    book.active["B4"].number_format = "000"
    book.save(path)
    assert read_class(path) == (["Name"], {"007": ["A"], "008": ["B"], "20240017": ["C"]})
    for row in [["id"], ["s1"]]:
        (book["Spring"] if "Spring" in book else book.create_sheet("Spring")).append(row)
    book.save(path)
    with pytest.raises(ValueError, match="--sheet"):
        read_class(path)
    assert list(read_class(path, sheet="Spring").students) == ["s1"]


def test_a_duplicate_counts_once(tmp_path):
    with pytest.warns(UserWarning, match="line 4: a is listed again"):
        assert read(tmp_path, "id\na\nb\na\n") == ["a", "b"]


def test_a_column_can_be_named(tmp_path):
    assert read(tmp_path, "Nom,Numéro\nA,1\nB,2\n", "numéro") == ["1", "2"]
    assert read(tmp_path, "Nom;N° étudiant\nA;1\n".encode("cp1252"), "N° étudiant") == ["1"]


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
        ("Kennung\nfaaa\nsbbb\n", "--column"),
        ("First,Aaa,00123\nFirst,Bbb,00456\n", "--column"),
        ("1,Aaa,00123\n2,Bbb,00456\n", "--column"),
        ("apellido;cuenta\nruiz;pa\nsanz;db\n", "--column"),
        ("Student,Konto\nAaa,pa\nBbb,db\n", "--column"),
        (b"\xd0\xcf\x11\xe0", "Save it as xlsx"),
        (b"PK\x03\x04\x14\x00", "Save it as CSV"),
    ],
)
def test_a_doubtful_list_is_refused(tmp_path, content, message):
    with pytest.raises(ValueError, match=message):
        read(tmp_path, content)
