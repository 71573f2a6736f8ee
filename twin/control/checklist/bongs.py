"""The one line on each worker's bong, and what confirming it proves."""

from edge_agents.messages import Bong
from twin.control.checklist.entries import Entry
from twin.control.checklist.steps import Step
from twin.control.state import LineState

MOST_CHARACTERS = 80
_TASKS_NAMED = 3
_SEQS_KEPT = 20
_URGENCY = "move", "training", "tool", "part", "tasks"


def is_tagged(state: LineState, step: Step) -> bool:
    """Whether a reader will tell of its tool or worker arriving."""
    if step.kind == "tool":
        return any(tool.id == step.item and tool.tag for tool in state.line.tools)
    workers = state.line.workers if step.kind == "move" else ()
    return any(worker.id == step.item and worker.tag for worker in workers)


def confirmed_by(state: LineState, worker: str, seq: int) -> Entry | None:
    """The step that this acknowledgement ends."""
    for entry in state.checklist.open_entries:
        if entry.person == worker and seq in entry.bongs and not is_tagged(state, entry.step):
            return entry
    return None


def update_bongs(state: LineState) -> None:
    checklist = state.checklist
    duties: dict[str, list[Entry]] = {}
    for entry in checklist.open_entries:
        if entry.stage == "due" and (person := _person_for(state, entry)):
            if person != entry.person:
                entry.person, entry.bongs = person, ()
            duties.setdefault(person, []).append(entry)
    for worker in state.inventory.posts:
        bong = checklist.bongs.get(worker)
        shown = checklist.entry(bong.step) if bong and bong.step else None
        if mine := duties.get(worker):
            # A worker who may have set out is left to finish.
            if shown not in mine or (shown and shown.step.kind == "tasks"):
                first = min(mine, key=lambda entry: _URGENCY.index(entry.step.kind))
                if first is not shown:
                    _show(state, worker, first)
        elif shown and _is_stale(shown, worker):
            post = state.inventory.posts[worker]
            _send(state, worker, "No longer needed." + f" Stay at {post}." * bool(post), post)


def remind(state: LineState, entry: Entry) -> None:
    bong = state.checklist.bongs.get(entry.person or "")
    if entry.person and bong and bong.step == entry.id:
        _show(state, entry.person, entry)


def _is_stale(entry: Entry, worker: str) -> bool:
    """Whether its line still asks for something that the worker must not do."""
    if entry.step.kind == "tasks" or (entry.step.kind == "move" and entry.stage == "done"):
        return False
    return entry.confirmed_by != "bong" or entry.person != worker


def _person_for(state: LineState, entry: Entry) -> str | None:
    step, inventory = entry.step, state.inventory
    if step.worker:
        return step.worker
    job = state.transport.job(entry.id)
    if is_tagged(state, step) or (job and job.phase != "by_hand"):
        return None
    posts = {w: post for w, post in inventory.posts.items() if w not in inventory.absent}
    if entry.person in posts:
        return entry.person
    # The receiver has to wait anyway. Next come the giver, and a worker with no station.
    order = [step.target, step.source, None]
    return min(posts, key=lambda w: [*order, posts[w]].index(posts[w]), default=None)


def _show(state: LineState, worker: str, entry: Entry) -> None:
    step = entry.step
    station = step.target if step.worker else state.inventory.posts[worker] or step.target
    about = {"kind": step.kind, "item": step.item, "source": step.source, "target": step.target}
    _send(state, worker, _line_for(state, step), station, step=entry.id, **about)
    entry.bongs = (*entry.bongs, state.changeover.seq)[-_SEQS_KEPT:]


def _send(state: LineState, worker: str, text: str, station: str | None, **about: object) -> None:
    changeover = state.changeover
    changeover.seq += 1
    if len(text) > MOST_CHARACTERS:
        text = text[: MOST_CHARACTERS - 1] + "…"
    fields = {"seq": changeover.seq, "text": text, "station": station, "epoch": changeover.epoch}
    state.checklist.bongs[worker] = Bong.model_validate(fields | about)


def _line_for(state: LineState, step: Step) -> str:
    match step.kind:
        case "move" if is_tagged(state, step):
            return f"Go to {step.target}" + f" for {_few(step.tasks)}." * bool(step.tasks)
        case "move":
            return f"Go to {step.target}. Confirm when you are there."
        case "training":
            return f"Learn {step.item} at {step.target}. Confirm when trained."
        case "tasks":
            news = [
                f"{how} {_few(it)}" for how, it in (("add", step.tasks), ("drop", step.lost)) if it
            ]
            return f"{step.target}: {'; '.join(news)}. Follow the PAD."
        case _:
            way = f" from {step.source}" * bool(step.source)
            return f"Bring {step.item}{way} to {step.target}. Confirm when it is there."


def _few(tasks: tuple[str, ...]) -> str:
    more = len(tasks) - _TASKS_NAMED
    return ", ".join(tasks[:_TASKS_NAMED]) + f" and {more} more" * (more > 0)
