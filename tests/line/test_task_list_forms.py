"""A list as people keep it gives what its clean copy gives, or names the flag that settles it."""

import csv
from datetime import time, timedelta

import pytest

from tests.line.task_list_forms import kept, workbook
from twin import read_tasks
from twin.line.errors import InputError

TIMES, AFTER = (30, 90, 0, 45, 12, 75), ("", "1", "1", "2", "3", "4 5")
CLEAN = {str(n + 1): (TIMES[n], set(AFTER[n].split())) for n in range(6)}
HEADER = ("Task", "Time", "Predecessors")


def facts(tasks):
    return {task.id: (pytest.approx(task.time), set(task.after)) for task in tasks}


def rows(header=HEADER, times=TIMES, none="", last="4 5"):
    after = [none, 1, 1, 2, 3, last]
    columns = [range(1, 7), times, after][: len(header)]
    return [list(header), *map(list, zip(*columns, strict=True))]


def text(table):
    return "".join("\t".join(map(str, row)) + "\n" for row in table)


def book(table, **others):
    return workbook({"Line": table} | others)


def beside(table, *column):
    return [[*row, cell] for row, cell in zip(table, column, strict=True)]


UNLINKED = rows(HEADER[:2])
PAIRS = [(int(first), int(task)) for task, (_, after) in CLEAN.items() for first in sorted(after)]
MARKS = [[a, *("x" * ((a, b) in PAIRS) for b in range(1, 7))] for a in range(1, 7)]
CLOCKS = [time(0, *divmod(seconds, 60)) for seconds in TIMES]
FORMS = {
    **{f"list {s}": text(rows(last=s)) for s in ("4,5", "4, 5", "4;5", "4 & 5", "[4, 5]", "4-5")},
    **{f"none {s}": text(rows(none=s)) for s in ("-", "0", "[]", "None", "n/a")},
    "list stored as a number": book(rows(last=4.5)),
    "a later sheet": workbook({"Cover": "Pump line\nRevision|3", "Line": rows()}),
    "a hidden old copy": workbook({"Old": rows(times=[9] * 6), "Line": rows()}, hidden=["Old"]),
    "formulas": book(rows(times=[30, "=B2*3", 0, "=B3/2", 12, "=SUM(B2,B5)"])),
    "time cells": book(rows(times=CLOCKS)),
    "durations": book(rows(times=[timedelta(seconds=seconds) for seconds in TIMES])),
    "m:ss": text(rows(times=[f"{clock:%M:%S}" for clock in CLOCKS])),
    "h:mm:ss": text(rows(times=CLOCKS)),
    "SAM": text(rows(("Op", "SAM", "Pred"), [str(t / 60).replace(".", ",") for t in TIMES])),
    "unit in a remark": text([["All times in minutes"], *rows(times=[t / 60 for t in TIMES])]),
    "no header": text(rows()[1:]),
    "unknown headings": text(rows(("Vaihe", "Kesto", "Edeltäjät"))),
    "forward references": text([HEADER, *rows()[:0:-1]]),
    "successors": text(beside(UNLINKED, "Successors", "2,3", 4, 5, 6, 6, "-")),
    "a task in each column": text(zip(*rows(none="-"), strict=True)),
    "arcs in two columns": book(UNLINKED, Arcs=[("From", "To"), *PAIRS]),
    "arcs in one cell": book(UNLINKED, Precedence=[[f"{a};{b}"] for a, b in PAIRS]),
    "arcs below": text([*UNLINKED, [], ("From", "To"), *PAIRS]),
    "a matrix": book(UNLINKED, Matrix=[["", *range(1, 7)], *MARKS]),
    "sections": text([HEADER, ["Body"], *rows()[1:3], ["Subtotal", 120], ["Lid"], *rows()[3:]]),
    "full-width digits": text(rows()).replace("\n1\t", "\n\N{FULLWIDTH DIGIT ONE}\t"),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_form_reads_as_its_clean_copy(write, form):
    name = "t.csv" if isinstance(FORMS[form], str) else "t.xlsx"
    assert facts(read_tasks(write(name, FORMS[form]))) == CLEAN


def test_languages_encodings_and_layouts_in_any_combination(write):
    for seed in range(200):
        name, content, expected = kept(seed)
        assert facts(read_tasks(write(name, content))) == expected, seed


DOUBTS = {
    "--time-column": (
        text(beside(rows(("Task", "Old time", "Pred"), [7] * 6), "New time", *TIMES)),
        {"time_column": "New time"},
    ),
    "--sheet": (book(rows(times=[9] * 6), New=rows()), {"sheet": "new"}),
    "--time-unit": (text(rows(("Task", "Time (beats)", "Pred"))), {"time_unit": "s"}),
    "--decimal": (
        text(rows(times=[f"{seconds},000" if seconds else 0 for seconds in TIMES])),
        {"decimal": "comma"},
    ),
    "--skip-rows": (text([*rows(), [7, "", ""]]), {"skip_rows": [8]}),
    "--precedence": (
        workbook({"Line": UNLINKED, "Arcs": [("From", "To"), *PAIRS]}, hidden=["Arcs"]),
        {"precedence": "Arcs"},
    ),
}


@pytest.mark.parametrize("flag", DOUBTS)
def test_a_doubt_names_the_flag_that_settles_it(write, flag):
    content, settled = DOUBTS[flag]
    path = write("t.csv" if isinstance(content, str) else "t.xlsx", content)
    with pytest.raises(InputError, match=flag):
        read_tasks(path)
    assert facts(read_tasks(path, **settled)) == CLEAN


@pytest.mark.parametrize(
    ("written", "flag", "meanings"),
    [
        ("4-6", "dashes", {"list": ("4", "6"), "range": ("4", "5", "6")}),
        (4.1, "lost_zeros", {False: ("4", "1"), True: ("4", "10")}),
    ],
)
def test_a_list_with_two_meanings_is_never_guessed(write, written, flag, meanings):
    path = write("t.xlsx", book([HEADER, *([n, 5, ""] for n in range(1, 11)), [11, 5, written]]))
    with pytest.raises(InputError, match=f"row 12.*--{flag.replace('_', '-')}"):
        read_tasks(path)
    for choice, after in meanings.items():
        assert read_tasks(path, **{flag: choice}).predecessors["11"] == after


@pytest.mark.parametrize(
    ("written", "after"), [("a e d", "AED"), ("A e D", "AD"), ("[E, D]", "ED")]
)
def test_the_letter_e_is_a_task_unless_it_joins_two(write, written, after):
    table = [HEADER, *([task, 5, ""] for task in "ADE"), ["F", 5, written]]
    assert read_tasks(write("t.csv", text(table))).predecessors["F"] == tuple(after)


def test_a_tool_in_several_spellings_is_one_tool(write):
    table = beside(rows(), "Tools", "press", "Press.", "", "PRESS, jig", "press", "n/a")
    tasks = read_tasks(write("t.csv", text(table)))
    assert {tool for task in tasks for tool in task.tools} == {"press", "jig"}
    assert "'PRESS' is read as 'press'" in tasks.reading.notes[0]


def test_a_column_a_product_with_a_row_of_demand(write):
    table = beside(rows(("Task", "Model A (s)", "Pred")), "Model B (s)", 10, 90, 8, "-", 12, 75)
    tasks = read_tasks(write("t.csv", text([*table, ["Demand", 300, "", 100]])))
    assert tasks.mix == {"Model A": 0.75, "Model B": 0.25}
    assert list(tasks.times.values()) == [25, 90, 2, 33.75, 12, 75]


def test_the_reading_says_what_was_used_and_what_was_mended(write):
    table = beside(rows(("Op", "SMV", "After"), last=4.5), "Cost", *[3] * 6)
    reading = read_tasks(write("t.xlsx", book([*table, ["Total", 999]]))).reading
    said = " ".join([reading.summary, *reading.notes])
    for words in ("'Line'", "time = SMV", "Not used: Cost", "minutes", "4.5 is read as 4, 5"):
        assert words in said
    assert "add up to 15120 s" in said


def test_real_lists_give_their_known_figures(reference_data):
    folder = reference_data / "field" / "task_lists"
    with (folder / "expected.csv").open() as file:
        known = list(csv.DictReader(file))
    assert len(known) >= 6
    for row in known:
        tasks = read_tasks(folder / row["file"])
        times = tasks.times_of(tasks.products[0]) if tasks.products else tasks.times
        seconds = float(row["sum_of_times"]) * (60 if row["time_unit"] == "minutes" else 1)
        assert (len(tasks), tasks.arcs) == (int(row["tasks"]), int(row["arcs"])), row["file"]
        assert sum(times.values()) == pytest.approx(seconds), row["file"]
