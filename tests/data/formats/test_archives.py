import bz2
import gzip
import io
import lzma
import tarfile

import pandas as pd
import pytest

from ctcore.data import limits
from ctcore.data.load import load_table
from ctcore.data.recipe import Reading, Recipe
from ctcore.data.table import Source
from ctcore.errors import InputError
from tests.data.files import any_file, said, values, workbook, zipped

TEXT = b"id;arm;y\n1;Drug;1,5\n2;Placebo;2,5\n"
LABS = b"id,test,result\n" + b"1,Na,140\n" * 9


def tarred(content):
    packed = io.BytesIO()
    with tarfile.open(fileobj=packed, mode="w:gz") as tar:
        member = tarfile.TarInfo("trial.csv")
        member.size = len(content)
        tar.addfile(member, io.BytesIO(content))
    return packed.getvalue()


PACKERS = {
    "csv.gz": gzip.compress,
    "csv.bz2": bz2.compress,
    "csv.xz": lzma.compress,
    "tar.gz": tarred,
    "zip": lambda content: zipped({"trial.csv": content}).content,
    "xlsx": lambda content: zipped({"export": content}).content,
}


@pytest.mark.parametrize("suffix", PACKERS)
def test_a_packed_table_opens_and_a_cut_one_does_not(suffix):
    content = PACKERS[suffix](TEXT)
    assert values(load_table(Source(f"trial.{suffix}", content)), "y") == [1.5, 2.5]
    with pytest.raises(InputError, match="cut short"):
        load_table(Source(f"trial.{suffix}", content[:-9]))


@pytest.mark.parametrize("suffix", PACKERS)
def test_the_size_limit_holds_after_unpacking(monkeypatch, suffix):
    monkeypatch.setattr(limits, "MAX_BYTES", 50_000)
    with pytest.raises(InputError, match="unpacks to more"):
        load_table(Source(f"trial.{suffix}", PACKERS[suffix](TEXT * 5000)))


@pytest.mark.parametrize("suffix", ["sav", "xpt", "parquet", "xlsx"])
def test_any_format_may_be_packed(tmp_path, suffix):
    inner = any_file(tmp_path, suffix, pd.DataFrame({"arm": ["a", "b"], "y": [1.5, 2.5]}))
    packed = Source(f"{inner.name}.gz", gzip.compress(inner.content))
    for source in (packed, zipped({packed.name: packed.content})):
        assert values(load_table(source), "y") == [1.5, 2.5]


def test_clutter_beside_the_table_is_passed_over():
    clutter = {"__MACOSX/._t.csv": b"\0\5", "x/~$t.xlsx": b"\0", "protocol.pdf": b"%PDF"}
    table = load_table(zipped({**clutter, "README.txt": b"Read, me\n" * 50, "x/t.csv": TEXT}))
    assert values(table, "y") == [1.5, 2.5]
    assert not said(table, doubtful=True)


def test_one_of_several_files_is_taken_with_a_warning_and_any_can_be_chosen():
    book = workbook({"A": [["id", "z"], [1, 7], [2, 8]], "B": [["id", "z"], [1, 9]]}).content
    source = zipped({"out/labs.csv": LABS, "out/trial.csv": TEXT, "more.xlsx": book})

    def chosen(name):
        return load_table(source, Recipe(Reading(sheet=name)))

    assert "from the file “out/trial.csv”" in said(chosen(None), doubtful=True)
    assert "result" in chosen("labs").columns
    assert chosen("more.xlsx").sheets[0][:2] == ("more.xlsx: A", "more.xlsx: B")
    assert values(chosen("more.xlsx: B"), "z") == [9]
    with pytest.raises(InputError, match="The files are"):
        chosen("other.csv")


def with_password(content):
    flags = content.index(b"PK\x01\x02") + 8
    return content[:flags] + b"\x01" + content[flags + 1 :]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (zipped({}).content, "no table"),
        (zipped({"a.pdf": b"%PDF", "b.png": b"\x89PNG"}).content, "no table"),
        (zipped({"t.csv": b"a,b\n1,2,3\n4,5\n6,7\n"}).content, "t.csv: Line 2"),
        (with_password(zipped({"t.csv": TEXT}).content), "password"),
        (gzip.compress(gzip.compress(gzip.compress(gzip.compress(TEXT)))), "too many times"),
        (zipped({"[Content_Types].xml": b"x", "word/document.xml": b"x"}).content, "text document"),
        (zipped({"xl/workbook.bin": b"x"}).content, "binary workbook"),
        (b"\xd0\xcf\x11\xe0" + "EncryptedPackage\0".encode("utf-16-le"), "password"),
        (b"SQLite format 3\0", "database"),
        (b"7z\xbc\xaf", "Unpack it"),
    ],
    ids=range(10),
)
def test_a_sound_file_that_cannot_be_opened_is_not_called_damaged(content, cause):
    with pytest.raises(InputError, match=cause) as refusal:
        load_table(Source("trial", content))
    assert "damaged" not in str(refusal.value)
