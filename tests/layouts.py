"""Small two-sided and U-shaped lines that the tests share, as changes to the cell."""


def _tasks(after=None, sides=None):
    after, sides = after or {}, sides or {}
    return [
        {"id": task, "time": 10, "after": list(after.get(task, "")), "side": sides.get(task, "E")}
        for task in "abcdefghi"
    ]


def _facing(*lists):
    return [
        {"id": f"{side}{at // 2 + 1}", "position": at // 2 + 1, "side": side, "tasks": list(work)}
        for at, work in enumerate(lists)
        for side in ["LR"[at % 2]]
    ]


# R1 does c, waits 10 s for L1's b, and does d.
TWO_SIDED = {
    "layout": "two_sided",
    "tasks": _tasks({"d": "b"}, {"a": "L"}),
    "stations": _facing("ab", "cd", "efg", "hi"),
}
U_LINE = {
    "layout": "u",
    "tasks": _tasks({"i": "a"}),
    "stations": [
        {"id": "S1", "tasks": ["a", "b"], "return_tasks": ["i"]},
        {"id": "S2", "tasks": ["c"], "return_tasks": ["g", "h"]},
        {"id": "S3", "tasks": ["d", "e"], "return_tasks": ["f"]},
    ],
}
LAYOUTS = {"two_sided": TWO_SIDED, "u": U_LINE}
