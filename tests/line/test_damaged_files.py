import io
import re
import zipfile
from contextlib import suppress
from random import Random

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from tests.line.task_list_forms import kept, workbook
from twin.line.errors import InputError
from twin.line.readers import read_tasks

SAMPLES = {
    "t.csv": b'task,time,predecessors,side\na,1.5,,L\nb,2,"a",R\n',
    "t.IN2": b"2\n4\n5\n1,2\n-1,-1\n",
    "t.alb": b"<number of tasks>\n2\n<task times>\n1 4\n2 5\n<precedence relations>\n1,2\n<end>",
    "l.yaml": b"id: x\ntasks:\n- &a {id: a, time: 1}\n- {<<: *a, id: b, after: [a]}\n"
    b"stations: [{id: S, tasks: [a, b], at: [0, 1]}]\n",
}
SCRAPS = st.sampled_from([bytes([byte]) for byte in b"\n\t\0\xff \"',;:-[]{}<>*&!?#~09a"])


@pytest.mark.parametrize("name", SAMPLES)
@settings(max_examples=200, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(data=st.data())
def test_damage_never_raises_anything_but_an_input_error(write, name, data):
    content = bytearray(SAMPLES[name])
    for _ in range(data.draw(st.integers(1, 3))):
        start = data.draw(st.integers(0, len(content)))
        content[start : start + data.draw(st.integers(0, 6))] = data.draw(SCRAPS)
    with suppress(InputError):
        read_tasks(write(name, bytes(content)))


SHEET = "xl/worksheets/sheet1.xml"
BOOK = workbook({"Line": "Task|Time|Pred\n1|2|\n2|=B2*2|1\n3|4|1.2", "Arcs": "From|To\n1|2"})
JUNK = ["", "0", "-1", "1e999", "nan", "A1", "XFE9", "²", "1:99", "4.1", "4-9", "9" * 400, "Total"]
JUNK += ["=1/0", "time:", "(", "%", "s", "d", "1,2,3", "Demand", "side", "Station", "From", "To"]


def repacked(parts):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content.getvalue()


def parts_of(content):
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        return {name: archive.read(name).decode() for name in archive.namelist()}


def garbled(text, pieces, luck):
    for _ in range(luck.randint(1, 3)):
        if found := list(re.finditer(pieces, text)):
            start, end = luck.choice(found).span()
            text = text[:start] + luck.choice(JUNK) + text[end:]
    return text


def damaged_table(luck):
    while (sample := kept(luck.random())).name != "list.csv":
        pass
    rows = garbled(sample.content.decode("latin-1"), r"[^,;\t\r\n]+", luck)
    return sample.name, rows.encode("latin-1")


def damaged_workbook(luck):
    if luck.random() < 0.2:
        at = luck.randrange(len(BOOK))
        return "t.xlsx", BOOK[:at] + luck.randbytes(4) + BOOK[at + luck.choice([4, 9999]) :]
    parts = parts_of(BOOK)
    name = luck.choice([SHEET] * 4 + [name for name in parts if name.startswith("xl/")])
    values = r'(?<==")[^"]*|(?<=>)[^<]+'
    return "t.xlsx", repacked(parts | {name: garbled(parts[name], values, luck)})


@pytest.mark.parametrize("damaged", [damaged_table, damaged_workbook])
def test_a_damaged_list_is_read_or_refused_by_name(write, damaged):
    refusals = []
    for seed in range(100):
        path = write(*damaged(Random(seed)))
        try:
            read_tasks(path)
        except InputError as error:
            refusals.append(str(error).startswith(str(path)))
    assert all(refusals)
    assert 10 < len(refusals) < 100


@pytest.mark.parametrize(
    ("claimed", "expected"), [(4_000_000_000, "unpacks to more than 50 MB"), (100, "damaged")]
)
def test_a_workbook_is_never_unpacked_past_its_stated_size(refusal, claimed, expected):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, part in parts_of(BOOK).items():
            archive.writestr(name, part)
        archive.getinfo(SHEET).file_size = claimed
    assert expected in refusal("t.xlsx", content.getvalue())


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("<worksheet", '<!DOCTYPE w [<!ENTITY a "aa">]><worksheet', "damaged"),
        ('r="C1"', 'r="XFD1"', "more than 2,000 columns"),
        ("</sheetData>", '<row><c r="BXX1"><v>1</v></c></row>' * 600 + "</sheetData>", "cells"),
    ],
    ids=["entities", "wide", "sparse"],
)
def test_a_small_workbook_that_stands_for_a_huge_one_is_refused(refusal, old, new, expected):
    parts = parts_of(BOOK)
    assert expected in refusal("t.xlsx", repacked(parts | {SHEET: parts[SHEET].replace(old, new)}))
