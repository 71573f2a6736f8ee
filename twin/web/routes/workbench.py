"""The engineer's screen. Nothing here changes a line, and what it holds is gone at a restart."""

import asyncio
from collections import OrderedDict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Annotated, Literal, TypeVar
from uuid import uuid4

from fastapi import APIRouter, Depends, HTTPException, Request, Response

from twin.control.edits.progress import story
from twin.line.errors import InputError, NoPlanError
from twin.line.limits import MAX_FILE_BYTES
from twin.line.plan import Plan
from twin.line.task_lists.options import checked_options
from twin.reports.api import weighed
from twin.reports.plans import plan_report
from twin.reports.saving import content_of
from twin.web.lookup import Live, body_of
from twin.web.pages import page
from twin.web.workbench.solving import Question, solve
from twin.web.workbench.subjects import Contradiction, Subject, of_file, of_line
from twin.web.workbench.weighing import Weighed, weigh

router = APIRouter(tags=["workbench"])

_Result = TypeVar("_Result")
_SUBJECTS_KEPT = 20
_MOST_WAITING = 8


@dataclass(frozen=True)
class BenchTask:
    id: str
    name: str | None
    after: tuple[str, ...]
    # By its file, which the workbench can't change.
    pinned: bool


@dataclass(frozen=True)
class Opened:
    """`id` names it in the other routes."""

    id: str
    name: str
    facts: dict[str, str]
    tasks: list[BenchTask]
    today: Weighed | None
    line: str | None
    revision: int | None
    pins: tuple[str, ...]
    contradictions: list[Contradiction]


@dataclass(frozen=True)
class Solved:
    weighed: Weighed
    # No plan on these stations has a shorter cycle.
    optimal: bool


class Bench:
    """One thread does its work, so that control always keeps the other cores."""

    def __init__(self) -> None:
        self._subjects: OrderedDict[str, Subject] = OrderedDict()
        self._worker = ThreadPoolExecutor(1, "workbench")
        self._waiting = 0

    async def open(self, subject: Subject) -> Opened:
        plan = subject.today
        today = await self.work(lambda: weigh(subject, plan)) if plan else None
        # In a cluster, the line in it leads to the node that has this bench.
        self._subjects[key := f"{subject.line or ''}~{uuid4().hex}".lstrip("~")] = subject
        if len(self._subjects) > _SUBJECTS_KEPT:
            self._subjects.popitem(last=False)
        tasks = [BenchTask(it.id, it.name, it.after, it.pinned) for it in subject.tasks]
        live = subject.line, subject.revision, subject.pins, subject.contradictions
        return Opened(key, subject.name, subject.facts, tasks, today, *live)

    def subject(self, key: str) -> Subject:
        if key not in self._subjects:
            raise HTTPException(404, "that is no longer on the bench. Open the file or line again")
        self._subjects.move_to_end(key)
        return self._subjects[key]

    async def work(self, job: Callable[[], _Result]) -> _Result:
        if self._waiting >= _MOST_WAITING:
            raise HTTPException(429, "the workbench is busy. Try again in a moment")
        self._waiting += 1
        try:
            return await asyncio.wrap_future(self._worker.submit(job))
        except (InputError, NoPlanError) as error:
            raise HTTPException(422, str(error)) from None
        finally:
            self._waiting -= 1


async def _bench(request: Request) -> Bench:
    bench: Bench = request.app.state.bench
    return bench


TheBench = Annotated[Bench, Depends(_bench)]


@router.get("/engineer", include_in_schema=False)
async def workbench_page() -> Response:
    return page("engineer", "Workbench")


@router.post("/api/workbench/files")
async def open_file(bench: TheBench, name: str, request: Request) -> Opened:
    """The body is a task list. Other query keys are the reading flags, such as `time_column`."""
    flags = {key: said for key, said in request.query_params.items() if key != "name"}
    content = await body_of(request, MAX_FILE_BYTES)
    return await bench.open(
        await bench.work(lambda: of_file(name, content, checked_options(flags, as_flags=True)))
    )


@router.post("/api/workbench/lines/{line}")
async def open_line(bench: TheBench, live: Live) -> Opened:
    """The plan in force, at the measured times of this moment."""
    if live.state.edit:
        raise HTTPException(409, story(live.state))
    return await bench.open(of_line(live.state))


@router.post("/api/workbench/{key}/weigh")
async def weigh_plan(bench: TheBench, key: str, plan: Plan) -> Weighed:
    subject = bench.subject(key)
    return await bench.work(lambda: weigh(subject, plan))


@router.post("/api/workbench/{key}/solve")
async def solve_question(bench: TheBench, key: str, question: Question) -> Solved:
    subject = bench.subject(key)

    def answer() -> Solved:
        plan = solve(subject, question)
        return Solved(weigh(subject, plan), plan.optimal and question.cycle_time is None)

    return await bench.work(answer)


@router.post("/api/workbench/{key}/report/{kind}")
async def write_report(
    bench: TheBench, key: str, kind: Literal["html", "xlsx", "csv", "json"], plan: Plan
) -> Response:
    subject = bench.subject(key)

    def content() -> bytes:
        tasks, today = subject.tasks, subject.today
        old = today if today and today.shape.slots == plan.shape.slots else None
        report = plan_report(subject.name, tasks, weighed(tasks, plan, old), old)
        return content_of(replace(report, sources=subject.facts), f".{kind}")

    return Response(await bench.work(content), media_type="application/octet-stream")
