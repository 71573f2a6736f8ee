import pytest

from twin.line.errors import InputError
from twin.line.limits import MAX_ARCS, MAX_FILE_BYTES, MAX_FILE_LINES, MAX_TASKS
from twin.line.readers import read_tasks

HEADER = "task,time,predecessors\n"
CLEAN = HEADER + "01,6.5,\nTür,30,01\n3,0,01 Tür\n"
FORMS = {
    "clean": CLEAN,
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "windows": CLEAN.encode("cp1252"),
    "title and total": "Door line\n\n" + CLEAN + "Total,36.5,\n",
    "column of units": "task,time,unit,predecessors\n01,6.5,s,\nTür,.5,min,01\n3,0,s,01 Tür\n",
    "unquoted list": CLEAN.replace("01 Tür", "01,Tür"),
    "dropped zero": CLEAN.replace("30,01", "30,1"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "delimiter hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "padding": CLEAN.replace(",", " , ").replace("task", " TASK"),
    "blank rows": "\n,,\n" + CLEAN.replace("\n", "\n\n , ,\n"),
    "closing delimiters": HEADER + "01,6.5,,\nTür,30,01,\n3,0,01 Tür,\n",
    "short row": CLEAN.replace("6.5,", "6.5"),
    "dash for none": CLEAN.replace("6.5,", "6.5,-"),
    "comma between predecessors": CLEAN.replace("01 Tür", '"01, Tür" '),
    "semicolon between predecessors": CLEAN.replace("01 Tür", "01;Tür"),
    "unit in a cell": CLEAN.replace("30", "0.5min"),
    "unit in the header": CLEAN.replace("time", "Time (min)")
    .replace(".5", ".5s")
    .replace("30", ".5"),
    "other columns": 'predecessors,note,time,task\n,"a,\nb",6.5,01\n01,,30,Tür\n01 Tür,,0,3\n',
}


@pytest.mark.parametrize("form", FORMS)
def test_ordinary_forms_read_alike(write, form):
    tasks = read_tasks(write("t.csv", FORMS[form]))
    assert [(task.id, task.time, task.after) for task in tasks] == [
        ("01", 6.5, ()),
        ("Tür", 30, ("01",)),
        ("3", 0, ("01", "Tür")),
    ]


def test_ids_may_hold_spaces(write):
    text = HEADER + "Fit lid,1,\nSeal,1,Fit lid\nTest,1,Fit lid; Seal\n"
    assert read_tasks(write("t.csv", text)).predecessors["Test"] == ("Fit lid", "Seal")


def test_sides(write):
    text = "task,time,predecessors,side\na,1,,l\nb,1,,Right\nc,1,,\n"
    assert [task.side for task in read_tasks(write("t.csv", text))] == ["L", "R", "E"]


def test_other_times_settle_a_doubtful_decimal_mark(write):
    text = "task;time;predecessors\na;1,250;\nb;2,5;\n"
    assert read_tasks(write("t.csv", text)).times == {"a": 1.25, "b": 2.5}


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("", "the file is empty"),
        (HEADER, "there are no tasks"),
        (b"PK\x03\x04...", "damaged or cut short"),
        ("Vorgang;Zeit\n1;5\n2;6\n", "no column gives the predecessors"),
        ("task,time,time,predecessors\na,1,2,\n", "could each be the time"),
        ("task,time,unit,predecessors\na,1,min,\nb,1,s,\nc,1,kg,\n", "'kg' is not a known unit"),
        ("task,time (beats),predecessors\na,1,\n", "'beats' is not a known unit"),
        (CLEAN + "4,1,5,01\n", "line 5: this row has more cells"),
        (CLEAN + "4,1,3,\n", "line 5: this row has more cells"),
        (CLEAN + '4,1,"3\n5,1,\n', "line 5: this row can't be read"),
        (CLEAN + "\n4,,\n", "line 6, time: the time is missing"),
        (CLEAN + "4,-1,\n", "line 5, time: '-1' is negative"),
        (CLEAN + '4,"1,250",\n', "Write 1.2500 for the first, or 1250 for the second"),
        ("task;time;predecessors\na;1.250;\n", "a decimal or a number of thousands"),
        (CLEAN + ",1,\n", "line 5, task: this is empty"),
        (CLEAN + "3,1,\n", "line 5, task: task 3 is listed twice"),
        (CLEAN + "4,1,2\n", "line 5, predecessors: task 4 comes after '2'"),
        (CLEAN + "01 3,1,\n5,1,01 3\n", "could be one task or several"),
        (CLEAN.replace("6.5,", "6.5,3"), "line 2, predecessors: the precedence has a cycle"),
        ("task,time,predecessors,side\na,1,,top\n", "line 2, side: 'TOP' is not a choice"),
    ],
)
def test_doubtful_files_are_refused(refusal, content, expected):
    assert expected in refusal("t.csv", content)


def test_the_longest_chain_is_read_and_one_more_task_is_not(write, refusal):
    chain = HEADER + "0,1,\n" + "".join(f"{n},1,{n - 1}\n" for n in range(1, MAX_TASKS))
    assert len(read_tasks(write("t.csv", chain)).order) == MAX_TASKS
    assert "more than 10,000 tasks" in refusal("t.csv", chain + "last,1,\n")


def test_too_many_arcs_lines_or_bytes_are_refused(refusal):
    rows = "".join(f"{n},1,{'a ' * (MAX_ARCS // 10)}\n" for n in range(11))
    assert "more than 200,000 precedence" in refusal("t.csv", HEADER + "a,1,\n" + rows)
    assert "more than 500,000 lines" in refusal("t.csv", CLEAN + "\n" * MAX_FILE_LINES)
    assert "larger than 5 MB" in refusal("t.csv", CLEAN + "\n" * MAX_FILE_BYTES)


def test_a_folder_is_refused(tmp_path):
    with pytest.raises(InputError, match="Name a file"):
        read_tasks(tmp_path)
