"""Reading ever longer task lists, and refusing files that stand for gigabytes."""

import csv
import io
import random
import time
import zipfile
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

import openpyxl
import yaml

from twin import read_tasks
from twin.line.errors import InputError

SIZES = (2_500, 5_000, 10_000)
_REPEATS = 3
_SHEET = "xl/worksheets/sheet1.xml"


def table(count: int) -> list[list[object]]:
    luck = random.Random(count)
    rows: list[list[object]] = [["Time study"], ["Op", "Description", "Time (min)", "Must follow"]]
    for task in range(1, count + 1):
        after = luck.sample(range(max(task - 20, 1), task), min(task - 1, 2))
        listed = ", ".join(f"T{earlier}" for earlier in after)
        rows.append([f"T{task}", f"Fit part {task}", round(luck.uniform(0.1, 2), 2), listed])
    return rows


def write_csv(path: Path, count: int) -> None:
    with path.open("w", newline="") as file:
        csv.writer(file).writerows(table(count))


def write_workbook(path: Path, count: int) -> None:
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in table(count):
        sheet.append(row)
    book.save(path)


def write_line_file(path: Path, count: int) -> None:
    tasks = (
        f"  - {{id: {task}, name: {name}, time: {minutes}min, after: [{after}]}}"
        for task, name, minutes, after in table(count)[2:]
    )
    path.write_text("\n".join(["id: long", "stations: 100", "tasks:", *tasks]))


def write_swollen_workbook(path: Path) -> None:
    """Its sheet unpacks to 2 GB."""
    write_workbook(path, 3)
    small = zipfile.ZipFile(io.BytesIO(path.read_bytes()))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in set(small.namelist()) - {_SHEET}:
            archive.writestr(name, small.read(name))
        with archive.open(_SHEET, "w") as sheet:
            for _ in range(2_000):
                sheet.write(b" " * 1_000_000)


def write_endless_yaml(path: Path) -> None:
    """Its aliases stand for 10^15 values."""
    nested: list[object] = ["x"]
    for _ in range(15):
        nested = [nested] * 10
    path.write_text(yaml.dump({"id": "x", "tasks": nested}))


def seconds(work: Callable[[Path], object], path: Path) -> float:
    spent = []
    for _ in range(_REPEATS):
        began = time.process_time()
        work(path)
        spent.append(time.process_time() - began)
    return min(spent)


def refuse(path: Path) -> None:
    try:
        read_tasks(path)
    except InputError as error:
        if "limit" in str(error):
            return
    raise SystemExit(f"{path.name} was not refused for its size")


def main() -> None:
    writers = {"csv": write_csv, "xlsx": write_workbook, "yaml": write_line_file}
    print(f"| File | {' | '.join(f'{size:,} tasks' for size in SIZES)} | Longest over shortest |")
    with TemporaryDirectory() as folder:
        for suffix, write in writers.items():
            path, spent = Path(folder, f"tasks.{suffix}"), []
            for size in SIZES:
                write(path, size)
                assert len(read_tasks(path)) == size
                spent.append(seconds(read_tasks, path))
            cells = " | ".join(f"{one:.2f} s" for one in spent)
            print(f"| {suffix} | {cells} | {spent[-1] / spent[0]:.1f} |", flush=True)
        for suffix, swell in ("xlsx", write_swollen_workbook), ("yaml", write_endless_yaml):
            swell(path := Path(folder, f"huge.{suffix}"))
            print(f"A huge {suffix} file is refused in {seconds(refuse, path):.3f} s.")


if __name__ == "__main__":
    main()
