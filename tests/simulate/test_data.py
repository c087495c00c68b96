import bz2
import gzip
import lzma

import pytest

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
        ("", "no rows"),
        (CLEAN + "-1 1000000000:1\n", "limit"),
    ],
)
def test_bad_files(tmp_path, content, words):
    (tmp_path / "data").write_text(content)
    with pytest.raises(InputError, match=words):
        load(str(tmp_path / "data"))
