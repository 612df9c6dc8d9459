import codecs
import json
import re

import jsonschema
import pytest
import yaml

import diskslice as ds
from diskslice.core.resources import snakefile, workflow_folder
from diskslice.studies.schema import json_schema
from diskslice.studies.starter import STARTER
from diskslice.studies.study import load_study
from tests.studies.samples import CLEAN, FULL, MANY, problem

SAVED_AS = {
    "byte-order mark": codecs.BOM_UTF8 + CLEAN.encode(),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 big-endian, unmarked": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "mixed encodings": CLEAN.encode().replace("ü".encode(), b"\xfc", 1),
    "Markdown fence": f"```yaml\n{CLEAN}```\n",
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "decomposed accents": CLEAN.replace("ü", "u\u0308"),
    "no-break spaces": CLEAN.replace(" ", "\u00a0"),
    "curly quotes": CLEAN.replace("poisson", "“poisson”"),
    "upper-case keys": re.sub(r"\b(?!torsion)\w+(?=:)", lambda key: key.group().upper(), CLEAN),
    "other spellings": CLEAN.replace("disk_slice", "DiskSlice").replace("poisson", "Poisson"),
    "document markers": f"---\n{CLEAN}---\n",
}


@pytest.mark.parametrize("how", SAVED_AS)
def test_an_untidy_file_is_the_same_study(load, how):
    clean, untidy = load(CLEAN), load(SAVED_AS[how])
    assert untidy.name == "Wellen für Prüfung"
    assert [case.key for case in untidy.cases] == [case.key for case in clean.cases]


@pytest.mark.parametrize(
    "untidy",
    [
        FULL.encode("utf-16"),
        FULL.replace("\n", "\r\n").encode("cp1252"),
        re.sub(r"\b(?!(D|R|p|w|Q|heat|pipe|rod|key):)\w+(?=:)", lambda key: key.group().upper(), FULL),
        FULL.replace(" - ", " − ").replace("-1", "−1").replace("*", "×").replace("'key'", "‘KEY’"),
    ],
    ids=["UTF-16", "Windows", "upper-case keys", "pasted"],
)
def test_the_new_keys_read_the_same_however_they_were_saved_or_typed(load, untidy):
    def meaning(study):
        cases = [(case.domain(), case.stage("w").value("f"), repr(case.keywords())) for case in study.cases]
        return cases, study.columns, [output[::2] for output in study.problems[0].outputs]

    assert meaning(load(untidy)) == meaning(load(FULL))


def test_numbers_are_read_as_meant(load):
    domain = "{type: disk_slice, alpha: −1/3, beta: 1e-3, angle: π/4}"
    (case,) = load(problem(domain=domain, degree="010")).cases
    assert case.domain() == ds.DiskSlice(-1 / 3, 1e-3, angle=0.7853981633974483)
    assert case.keywords() == {"degree": 10}
    assert load(problem(tol="1e-3")).cases[0].keywords() == {"tol": 1e-3}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("alpha", "alpah", "line 6, problems.torsion.domain: unknown key 'alpah'. Did you mean 'alpha'?"),
        ("[-0.8, -0.6]", "0,2", "line 6, problems.torsion.domain.alpha: a comma is not a decimal point"),
        (
            "[-0.8, -0.6]",
            "[0,2, 0,4]",
            "line 6, problems.torsion.domain.alpha: a comma is not a decimal point",
        ),
        ("neumann: 0", "neumann: 0,5", "line 10, problems.torsion.boundary.left.neumann: a comma is not"),
        ("f: -2", "f: -2\n    f: 1", "line 10, problems.torsion: the key 'f' is repeated from line 9"),
        ("f: -2", "f: -2\n    F: 1", "line 10, problems.torsion: the key 'F' is repeated"),
        ("f: -2", "f: 2x", "line 9, problems.torsion.f: an operator is missing"),
        ("f: -2", "f:\n    - 1\n    - 9^9^9^9", "line 11, problems.torsion.f: overflow"),
        ("f: -2", "f:", "line 9, problems.torsion.f: the value is missing"),
        ("    f: -2\n", "", "line 3, problems.torsion: poisson needs the key 'f'"),
        ("    equation: poisson\n", "", "line 3, problems.torsion: the key 'equation' is missing"),
        ("f: -2", "f: -2\n    k: 3", "line 10, problems.torsion: 'k' does not apply to poisson"),
        ("poisson", "poison", "line 8, problems.torsion.equation: unknown equation 'poison'. Did you mean"),
        ("poisson", "biharmonic", "clamped"),
        ("beta: 1", "beta: -0.7", "line 4, problems.torsion.domain: The domain is empty"),
        ("beta: 1", "beta: 2j", "line 7, problems.torsion.domain.beta: must be a real number"),
        ("left", "right", "has no edge 'right'. Its edges are left, arc."),
        ("neumann: 0", "newman: 0", "line 10, problems.torsion.boundary.left: unknown key 'newman'"),
        ("neumann: 0", "robin: 2", "line 10, problems.torsion.boundary.left.robin: expected a list of 2"),
        ("neumann: 0", "neumann: max(x, y)", "put quotes around a formula that has a comma"),
        ("[4, 8]", "[4, 2001]", "line 11, problems.torsion.degrees: 2001 is above the limit of 2,000"),
        ("[4, 8]", "[4, 8.5]", "line 11, problems.torsion.degrees: must be a whole number"),
        ("[4, 8]", "[4, 4]", "line 11, problems.torsion.degrees: 4 appears twice"),
        ("[4, 8]", "[]", "line 11, problems.torsion.degrees: the list is empty"),
        ("[4, 8]", "[4, 8]\n    tol: 1e-8", "line 12, problems.torsion: give one of 'degrees', 'degree' and"),
        ("[[0.2, 0.0]]", "[[2, 0]]", "line 12, problems.torsion.probes: the point [2, 0] is outside"),
        ("f: -2", "f: -2\n    parameters: {x: 1}", "line 10, problems.torsion.parameters: 'x' cannot be"),
        ("f: -2", "f: omga\n    parameters: {omega: 1}", "Did you mean 'omega'?"),
        ("f: -2", "f: 1/w\n    parameters: {w: [1, 0]}", "(at w = 0)"),
        ("    f: -2", "\tf: -2", "Indent with spaces, not tabs."),
        ("f: -2", "f: !!python/name:os.system", "line 9, problems.torsion.f: the tag"),
        ("f: -2", "f: &f [*f]", "line 9, problems.torsion.f: the alias *f has no complete anchor"),
        ("f: -2", "f: \x07", "line 9: the control character"),
        ("0.0]]\n", "0.0]]\n---\nname: b", "line 14: a second document"),
    ],
)
def test_a_fault_is_named_with_its_file_line_and_key(load, old, new, message):
    with pytest.raises(ds.InputError, match=r"shafts\.yaml, line \d+") as caught:
        load(CLEAN.replace(old, new))
    assert message in str(caught.value)
    assert "\n" not in str(caught.value)


BOMB = "a0: &a0 [x, x, x]\n" + "".join(f"a{i + 1}: &a{i + 1} [{f'*a{i}, ' * 9}]\n" for i in range(15))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        pytest.param(BOMB, "aliases expanded, the study passes the limit of 1 MB", id="aliases"),
        pytest.param(CLEAN + "#" * 5_000_000, "limit of 1 MB", id="size"),
        pytest.param("a: " + "[" * 100_000, "nest", id="depth"),
        pytest.param(
            problem(parameters=f"{{a: {MANY}, b: {MANY}, c: {MANY}}}"), "limit is 100,000", id="solves"
        ),
        pytest.param(problem(f="x+" * 5000 + "x"), "limit is 10,000", id="formula"),
        pytest.param("# nothing\n", "is empty", id="empty"),
        pytest.param("- 1\n", "key: value", id="list"),
        pytest.param(
            "name: 扭转分析".encode("gbk"), "line 1: this is not text in UTF-8", id="other code page"
        ),
        pytest.param(b"\x81\x8d\xff", "not text", id="binary"),
    ],
)
def test_what_is_past_a_limit_or_no_study_is_refused(load, content, message):
    with pytest.raises(ds.InputError, match=message):
        load(content)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(ds.InputError, match=r"absent\.yaml: cannot read"):
        load_study(tmp_path / "absent.yaml")


def test_the_json_schema_is_current():
    stored = json.loads((workflow_folder() / "study.schema.json").read_text(encoding="utf-8"))
    assert stored == json.loads(json_schema()), (
        "python -m diskslice.studies.schema > workflow/study.schema.json"
    )


def test_the_json_schema_accepts_the_shipped_studies_and_no_misspelt_key():
    validator = jsonschema.Draft202012Validator(json.loads(json_schema()))
    shipped = [path.read_text(encoding="utf-8") for path in snakefile().parent.glob("data/studies/*.yaml")]
    assert len(shipped) >= 9
    for text in [STARTER, CLEAN, FULL, *shipped]:
        validator.validate(yaml.safe_load(text))
    for old, new in [("radius", "raduis"), ("label", "lable"), ("count", "cuont"), ("xx", "xx: {a: 1}, z")]:
        assert not validator.is_valid(yaml.safe_load(FULL.replace(old, new))), new
