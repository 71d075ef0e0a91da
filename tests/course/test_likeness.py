import copy
import re

from structda.course.handout import cell_name, read_notebook, released
from structda.course.likeness import likeness_notes
from structda.support.resources import shipped

SOURCE = shipped("notebooks") / "assignments" / "strain.ipynb"
OWN = {
    "theory": """
def mass_from_period(strip, period):
    inertia = strip.width * strip.thickness**3 / 12
    k = 3 * strip.modulus * inertia / strip.length**3
    omega = 2 * np.pi / period
    beam_mass = strip.density * strip.length * strip.width * strip.thickness
    return (k / omega**2 - 33 / 140 * beam_mass) * 1000

def place_from_level(strip, grams, level):
    P = grams / 1000 * 9.81
    arm = level * 1e-6 * strip.modulus * strip.width * strip.thickness**2 / (6 * P)
    return (strip.length - arm) * 1000
""",
    "analysis": """
def analysis(states, predicted, reading, noise_std, draws):
    new = states.copy()
    for j in range(states.shape[1]):
        K = np.cov(states[:, j], predicted)[0, 1] / (np.var(predicted, ddof=1) + noise_std**2)
        new[:, j] += K * (reading + draws - predicted)
    return new
""",
}


def answered(notebook, change):
    own = copy.deepcopy(notebook)
    for cell in own.cells:
        if cell.cell_type == "code" and cell.metadata.get("nbgrader", {}).get("solution"):
            cell.source = change(cell)
    return own


def disguised(source):
    renamed = re.sub(r"(?<![.\w])(stiffness|gains|moment|own|arm|new|P|K)\b", r"my_\1", source)
    return "# All my own work\n\n" + re.sub(r'""".*"""', '"Mine."', renamed).replace(" * ", "*")


def test_copies_are_flagged_through_new_names_and_own_work_and_blanks_are_not():
    worked, handout = read_notebook(SOURCE), released(SOURCE)
    forced = {cell_name(c): c.source for c in worked.cells if c.id in ("run", "autocorrelation")}
    own = answered(handout, lambda cell: (OWN | forced).get(cell_name(cell), cell.source))
    notebooks = {
        "public": answered(worked, lambda cell: disguised(cell.source)),
        "own": own,
        "blank": handout,
        "also blank": handout,
    }
    notes = likeness_notes(notebooks, handout, {"the solution": worked})
    assert "matches the solution in theory, analysis" in notes.pop("public")[0]
    assert not any(notes.values())

    friend = answered(own, lambda cell: disguised(cell.source))
    assert likeness_notes({"own": own, "friend": friend}, handout, {"the solution": worked}) == {
        "own": ["look: code matches that of friend"],
        "friend": ["look: code matches that of own"],
    }
