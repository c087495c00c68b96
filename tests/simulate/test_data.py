import bz2
import contextlib
import gzip
import lzma
import unicodedata

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import simulate
from simulate import InputError
from simulate.data import load

CLEAN = "+1 1:0.5 3:2\n-1 2:1.5\n+1\n"


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("plain", CLEAN.encode()),
        ("marked", CLEAN.encode("utf-8-sig")),
        ("wide", CLEAN.encode("utf-16")),
        ("windows", CLEAN.replace("\n", " \r\n\r\n").encode()),
        ("unsorted", CLEAN.replace("1:0.5 3:2", "3:2 1:0.5").encode()),
        ("comments", ("% exported\n" + CLEAN.replace("1.5", "1.5 % odd")).encode()),
        ("labels", CLEAN.replace("+1", "4.0").replace("-1", "2.0").encode()),
        ("a.bz2", bz2.compress(CLEAN.encode())),
        ("a.gz", gzip.compress(CLEAN.encode(), mtime=0)),
        ("a.xz", lzma.compress(CLEAN.encode())),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_forms_of_one_file(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    dataset = load(str(tmp_path / name))
    assert dataset.features.tolist() == [[0.5, 0, 2], [0, 1.5, 0], [0, 0, 0]]
    assert dataset.signs.tolist() == [1, -1, 1]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (CLEAN + "-1 2:x\n", "line 4"),
        ("1 1:1\n\n-1 1:nan\n", "line 3"),
        (CLEAN + "2 1:1\n", "there are 3"),
        (CLEAN + "-1 2:1 2:3\n", "line 4.*different indices"),
        ("", "no rows"),
        (CLEAN + "-1 1000000000:1\n", "limit"),
    ],
)
def test_bad_files(tmp_path, content, words):
    (tmp_path / "data").write_text(content)
    with pytest.raises(InputError, match=words):
        load(str(tmp_path / "data"))


TABLE = "a,b,kind\n0.5,2,M\n-1.25,0,R\n3,1,M\n"
FEATURES, SIGNS = [[0.5, 2], [-1.25, 0], [3, 1]], [-1, 1, -1]
TABLES = {
    "clean": TABLE.encode(),
    "marked": TABLE.encode("utf-8-sig"),
    "utf-16": TABLE.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": TABLE.encode("utf-16-le"),
    "blank lines": TABLE.replace("\n", "\r\n\r\n").encode(),
    "empty rows": (TABLE + ",,\n,,\n").encode(),
    "semicolons": TABLE.replace(",", ";").encode(),
    "decimal commas": TABLE.replace(",", ";").replace(".", ",").encode(),
    "comments": ("# from the lab\n" + TABLE + "# the end\n").encode(),
    "declared": ("sep=;\n" + TABLE.replace(",", ";")).encode(),
    "title": ("Sonar returns,,\n" + TABLE).encode(),
    "no header": TABLE.partition("\n")[2].encode(),
    "spaces": TABLE.replace(",", "   ").encode(),
    "from R": b'"","a","b","kind"\n"1",0.5,2,"M"\n"2",-1.25,0,"R"\n"3",3,1,"M"\n',
    "label first": b"label,a,b\nM,0.5,2\nR,-1.25,0\nM,3,1\n",
    "from savetxt": b"# made today\n# label,a,b\nM,0.5,2\nR,-1.25,0\nM,3,1\n",
    "indexed twice": b",Unnamed: 0,a,b,kind\n0,7,0.5,2,M\n1,3,-1.25,0,R\n2,5,3,1,M\n",
    "from write.table": b'"a" "b" "kind"\n"x" 0.5 2 "M"\n"y" -1.25 0 "R"\n"z" 3 1 "M"\n',
    "ids": b"a,sample_id,b,kind\n0.5,701,2,M\n-1.25,17,0,R\n3,99,1,M\n",
    "ids with hashes": b"ID,a,b,kind\n#a,0.5,2,M\n#b,-1.25,0,R\n#c,3,1,M\n",
    "a row commented out": TABLE.replace("3,1", "#7,7,R\n3,1").encode(),
    "compressed": gzip.compress(TABLE.encode(), mtime=0),
}


@pytest.fixture
def file(tmp_path):
    def write(content):
        (tmp_path / "data.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / "data.csv"

    return write


@pytest.mark.parametrize("form", TABLES)
def test_forms_of_one_table(file, form):
    dataset = load(file(TABLES[form]))
    assert (dataset.features.tolist(), dataset.signs.tolist()) == (FEATURES, SIGNS)
    assert dataset.mapping == {"M": -1, "R": 1}


@pytest.mark.parametrize("labels", [(-1, 1), (0, 1), (1, 2), (2, 4), (2, 10), ("M", "R"), (False, True)])
def test_the_greater_label_is_positive_in_every_form(labels):
    column = [labels[sign > 0] for sign in SIGNS]
    frame = pd.DataFrame(FEATURES).assign(y=column)
    for source in (frame, (FEATURES, column), (scipy.sparse.coo_matrix(FEATURES), np.array(column))):
        dataset = load(source)
        assert (dataset.features.tolist(), dataset.signs.tolist()) == (FEATURES, SIGNS)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (TABLE.replace("3,1", "3,?"), r"line 4, column 2 \(b\): the value is missing.*missing = 'drop'"),
        (TABLE.replace("3,1,M", "3,1,"), "line 4.*the label is missing"),
        (TABLE.replace("3,1,M", "3,1,X"), r"there are 3: M \(1\), R \(1\), X \(1\); the option positive"),
        (TABLE.replace("3,1,M", "3,M"), "line 4: expected 3 cells"),
        (TABLE.replace("3,1,M", "3,one,M"), "line 4, column 2.*'one' is not a number.*ignore"),
        (TABLE.replace("3,1", "3,inf"), "line 4.*infinite"),
        ("a;y\n1,234;M\n2,500;R\n", "line 2.*decimal mark or group thousands"),
        ("a,2,y\n1,2,0\n3,4,1\n", "may be a header or data"),
        (TABLE.replace("kind", "größe").encode("cp1252"), "line 1.*cp1252"),
        (TABLE.replace("3,1", "#DIV/0!,1"), "line 4, column 1.*is not a number"),
        (b"PK\x03\x04", "spreadsheet"),
        (gzip.compress(TABLE.encode(), mtime=0)[:-9], "cannot read"),
    ],
    ids=range(12),
)
def test_bad_tables(file, content, words):
    with pytest.raises(InputError, match=words):
        load(file(content))


def test_the_options_that_the_messages_name(file):
    gaps = file(TABLE + "?,5,R\n")
    assert load(gaps, missing="mean").features[3].tolist() == [0.75, 5]
    dropped = load(gaps, missing="drop")
    assert dropped.features.tolist() == FEATURES and "1 rows with missing values are dropped" in dropped.notes
    assert load(gaps, ignore=["a"], positive="M").signs.tolist() == [1, -1, 1, -1]
    assert load(file("a;y\n1,234;M\n2,500;R\n"), decimal=",").features.tolist() == [[1.234], [2.5]]


@pytest.mark.parametrize(
    "options", [{}, {"label": "kind"}, {"label": 4}, {"positive": "R"}, {"categorical": True}]
)
def test_an_index_is_no_feature_whatever_the_options(file, options):
    path = file(TABLES["from R"])
    assert load(path, **options).features.tolist() == FEATURES
    assert load(pd.read_csv(path), **options).features.tolist() == FEATURES


def test_a_first_column_that_counts_is_a_question(file):
    path = file("X,a,y\n" + "".join(f"{i},0.{i},{i % 2}\n" for i in range(1, 7)))
    with pytest.raises(InputError, match="option index"):
        load(path)
    assert [load(path, index=index).features.shape[1] for index in (True, False)] == [1, 2]


@pytest.mark.parametrize(
    "labels",
    [("-", "+"), ("−", "+"), ("mild", "none"), ("missing", "present"), ("FALSE", "TRUE"), ("e\u0301", "ü")],
)
def test_labels_that_look_like_something_else(file, labels):
    low, high = labels
    rows = TABLE.replace("2,M", "2," + unicodedata.normalize("NFC", low)).replace("M", low).replace("R", high)
    for content in (rows, rows.partition("\n")[2]):
        path = file(content)
        assert load(path, header=content == rows).signs.tolist() == SIGNS
        assert load(path, header=content == rows, positive=low).signs.tolist() == [1, -1, 1]


def test_a_third_label_that_may_be_a_gap_is_a_question(file):
    path = file(TABLE + "1,1,none\n")
    with pytest.raises(InputError, match="option unlabelled"):
        load(path, missing="drop")
    assert load(path, missing="drop", unlabelled="none").signs.tolist() == SIGNS
    assert load(path, positive="R", unlabelled="").signs.tolist() == [*SIGNS, -1]


def test_categories(file, hitbound):
    path = file("region,floor,lift,job,y\nnorth,1,TRUE,none,0\nsouth,2,FALSE,cook,1\n?,1,TRUE,cook,1\n")
    hitbound("data", path).refused("region, job", "categorical")
    rows = [[1, 0, 1, 1, 0, 1], [0, 1, 2, 0, 1, 0], [0.5, 0.5, 1, 1, 1, 0]]
    for source in (path, pd.read_csv(path, na_values="?", keep_default_na=False)):
        assert load(source, categorical=True, missing="mean").features.tolist() == rows
    named = ["--category", "floor", "--category", 1, "--ignore", "job", "--missing", "drop", "--json"]
    assert hitbound("data", path, *named).json["features"] == 5


def test_a_workbook(tmp_path):
    pd.DataFrame(FEATURES, columns=["a", "b"]).assign(kind=list("MRM")).to_excel(
        tmp_path / "a.xlsx", startcol=2
    )
    dataset = load(tmp_path / "a.xlsx")
    assert (dataset.features.tolist(), dataset.signs.tolist()) == (FEATURES, SIGNS)


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    st.sampled_from([TABLE, CLEAN]),
    st.integers(0, 35),
    st.integers(0, 30),
    st.text('015,;#%"\t \n.-e:a', max_size=6),
)
def test_a_damaged_file_is_read_or_refused(file, whole, start, length, noise):
    with contextlib.suppress(InputError):
        dataset = load(
            file(whole[:start] + noise + whole[start + length :]), categorical=start % 2 == 0 or None
        )
        assert set(dataset.signs) == {-1, 1}


def test_sparse_data_that_could_not_be_dense_runs():
    rows = np.arange(50_000)
    features = scipy.sparse.csr_array((np.ones(len(rows)), (rows, rows * 20)), shape=(len(rows), 10**6))
    problem = simulate.RobustRegression(data=(features, rows % 2))
    runs = simulate.run(simulate.Nc(), problem, epsilon=1e-9, seeds=1, max_iterations=2)
    assert problem.buffer.nbytes < 10**7 and runs["f"][0] < problem.value(problem.start) == 0.5


def test_all_public_files_have_their_recorded_shapes(hitbound, data_folder):
    needs = {
        "csv/winequality-red.csv": ("there are 6", ["--positive", "7", "--positive", "8"]),
        "csv/breast-cancer-wisconsin.data": ("the first of 16", ["--missing", "mean"]),
    }
    sources = pd.read_csv(data_folder / "SOURCES.tsv", sep="\t")
    assert len(sources) >= 11
    for source in sources.itertuples():
        words, options = needs.get(source.file, ("", []))
        if words:
            hitbound("data", data_folder / source.file).refused(words)
        found = hitbound("data", data_folder / source.file, *options, "--json").json
        counts = sorted(int(label.rstrip(")").partition("(")[2]) for label in source.labels.split())
        assert (found["rows"], found["features"], sorted(found["labels"].values())) == (
            source.rows,
            source.features,
            counts,
        )


def test_the_data_command_shows_the_mapping_and_the_constants(hitbound, file):
    lines = [line.split() for line in hitbound("data", file(TABLE)).out.splitlines()]
    assert ["M", "2", "-1", "0"] in lines and ["R", "1", "+1", "1"] in lines
    constants = hitbound("data", file(TABLE), "--json").json["constants"]
    assert constants["robust-regression"]["L"] == pytest.approx(2 * np.linalg.norm(FEATURES, 2) ** 2 / 3)
