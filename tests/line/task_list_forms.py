# ruff: noqa: RUF001
"""Writes one made-up line as different people would keep it, by seeded choices."""

import csv
import io
from datetime import timedelta
from random import Random
from typing import NamedTuple

import openpyxl


class Language(NamedTuple):
    task: str
    name: str
    seconds: str
    minutes: str
    predecessors: str
    successors: str
    total: str
    extra: str
    title: str
    work: str
    code_page: str


LANGUAGES = [
    Language(*row.split("/"))
    for row in """\
Task ID/Description/Time (s)/SMV/Immediate Predecessors/Successors/Total/Cost/Line 3 plan/Fit the lid/cp1252
Op. No./Operation Name/Std Time [sec]/Standard minutes/Must follow/Followed by/TOTAL:/Operators/Operation bulletin/Sew cuff/cp1252
Element/Work element description/duration_s/Time, min/Depends on/Next task/Sum/Remarks/Rev B, 2024/Clip on/utf-8
Nr./Tätigkeit/Dauer [s]/Vorgabezeit (Min.)/Vorgänger/Nachfolger/Summe/Kosten/Arbeitsplan Türmontage/Gehäuse prüfen/cp1252
Arbeitsgang/Bezeichnung/Zeit in Sekunden/te [min]/Vorgänger-Nr./Direkte Nachfolger/Gesamt/Bemerkung/Stand 12.03./Öl füllen/cp1252
Tâche/Désignation/Durée (s)/Temps (mn)/Antécédents/Successeurs/Total/Coût/Gamme de montage/Visser le côté/cp1252
Tarea/Descripción/Tiempo (seg)/Tiempo estándar (min)/Tareas precedentes/Sucesoras/Total/Costo/Línea de montaje/Añadir tapón/cp1252
Operação/Descrição/Duração (segundos)/Tempo padrão (min)/Precedência/Sucessoras/Soma/Custo/Linha de produção/Fixação do botão/cp1252
İş Öğesi/İşlem Adı/Süre (sn)/Standart Süre (dk)/Öncül İşler/Ardıl/Toplam/Maliyet/Montaj hattı/Kapağı sıkıştır/cp1254
工序号/工序名称/作业时间（秒）/标准工时(分钟)/紧前工序/紧后工序/合计/备注/装配线平衡表/安装螺丝/gbk
作業番号/作業内容/作業時間(秒)/標準時間（分）/先行作業/後続作業/合計/備考/組立ライン/ねじを締める/cp932
작업번호/작업내용/작업시간(초)/표준시간(분)/선행작업/후행작업/합계/비고/조립 라인/나사 조립/cp949
Lp./Czynność/Czas/-/Poprzedniki/-/-/-/Linia montażowa/Założyć osłonę/cp1250
""".splitlines()  # noqa: E501
]
IDS = (str, lambda n: str(10 * n), "T{}".format, "OP{:02}".format, lambda n: chr(64 + n))
LISTS = (",".join, ", ".join, ";".join, " ".join, " & ".join, lambda ids: f"[{', '.join(ids)}]")
NONES = ("", "-", "0", "[]", "None", "—")


class Kept(NamedTuple):
    name: str
    content: bytes
    tasks: dict[str, tuple[float, set[str]]]


def kept(seed):
    luck = Random(seed)
    words = luck.choice(LANGUAGES)
    is_known, is_workbook = words.total != "-", luck.random() < 0.3
    ids = list(map(luck.choice(IDS), range(1, luck.randint(6, 24))))
    after = {t: luck.sample(ids[:at], min(at, luck.randint(1, 3))) for at, t in enumerate(ids)}
    times = {task: luck.randint(0, 40) * 3 for task in ids}
    if is_known and luck.random() < 0.2:
        luck.shuffle(ids)

    form = luck.choice(["s", "min", "m:ss", "h:mm:ss"] if is_known else ["s", "m:ss"])
    delimiter = luck.choice(",;\t")
    mark = "," if delimiter == ";" or luck.random() < 0.2 else "."

    def time(seconds):
        if form == "min":
            return seconds / 60 if is_workbook else f"{seconds / 60:.2f}".replace(".", mark)
        if form == "h:mm:ss":
            return timedelta(seconds=seconds)
        return seconds if form == "s" else f"{seconds // 60}:{seconds % 60:02}"

    is_turned = is_known and luck.random() < 0.25
    links = {t: [o for o in ids if t in after[o]] for t in ids} if is_turned else after
    join, none = luck.choice(LISTS), luck.choice(NONES)
    case = luck.choice([str, str, str.lower])
    columns = [
        [words.task, *(int(t) if t.isdecimal() else t for t in ids)],
        [words.minutes if form == "min" else words.seconds, *(time(times[t]) for t in ids)],
        [words.successors if is_turned else words.predecessors],
    ]
    columns[2] += [case(join(links[t])) if links[t] else none for t in ids]
    if luck.random() < 0.6:
        columns.insert(1, [words.name, *(f"{words.work} {luck.randint(1, 99)}" for _ in ids)])
    if is_known and luck.random() < 0.5:
        columns.append([words.extra, *(luck.randint(1, 9) for _ in ids)])
    if is_known and luck.random() < 0.4:
        for column in columns:
            is_time = column[0] in (words.minutes, words.seconds)
            label = words.total if column is columns[0] else ""
            column.append(time(sum(times.values())) if is_time else label)
    if luck.random() < 0.4:
        luck.shuffle(columns)
    rows = [list(row) for row in zip(*columns, strict=True)]
    rows[0] = list(map(luck.choice([str, str, str.upper, str.lower]), rows[0]))
    if luck.random() < 0.3:
        rows.insert(luck.randint(1, len(rows)), [])
    rows[:0] = luck.choice([[], [[words.title]], [[words.title], []]])

    tasks = {task: (times[task], set(after[task])) for task in ids}
    if is_workbook:
        sheets = {"Info": [[words.title], ["Rev", 3]]} if luck.random() < 0.5 else {}
        return Kept("list.xlsx", workbook(sheets | {"Sheet2": rows}), tasks)
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    encoding = luck.choice(["utf-8", "utf-8-sig", "utf-16", words.code_page])
    # Some code pages lack the long dash, and the dot that a Turkish capital leaves on a small i.
    written = text.getvalue().replace("\u0307", "")
    written = written.replace("—", "-") if encoding == words.code_page else written
    return Kept("list.csv", written.encode(encoding), tasks)


def workbook(sheets, hidden=()):
    """Text stands for a sheet's rows, with `|` between the cells."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        if isinstance(rows, str):
            rows = [list(map(_typed, line.split("|"))) for line in rows.splitlines()]
        for row in rows:
            sheet.append([None if cell == "" else cell for cell in row])
    book.save(content := io.BytesIO())
    return content.getvalue()


def _typed(cell):
    return float(cell) if cell.replace(".", "", 1).isdecimal() else cell
