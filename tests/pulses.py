"""The completion times of a buffered line, worked out with no code of the product's."""

import random


def pulses(seconds, buffers, units, noise=0.05, seed=0):
    """Sorted (time, station's number, unit). `buffers[k]` lies between stations k and k + 1."""
    rng, left, out = random.Random(seed), {}, []
    for unit in range(units):
        for station, mean in enumerate(seconds):
            began = max(left.get((station, unit - 1), 0), left.get((station - 1, unit), 0))
            done = began + mean * rng.lognormvariate(-(noise**2) / 2, noise)
            ahead = unit - buffers[station] - 1 if station < len(buffers) else None
            left[station, unit] = max(done, left.get((station + 1, ahead), 0))
            out.append((done, station, unit))
    return sorted(out)


def chain(buffers, mode="observe", **changes):
    """A line file with three free tasks of 10 s at each station."""
    stations = [
        {"id": f"S{number}", "tasks": [f"T{number}{letter}" for letter in "abc"]}
        | ({} if buffer is None else {"buffer": buffer})
        for number, buffer in enumerate([None, *buffers], 1)
    ]
    tasks = [{"id": task, "time": 10} for station in stations for task in station["tasks"]]
    control = {"mode": mode, "solve_seconds": 0.05}
    return {"id": "cell", "tasks": tasks, "stations": stations, "control": control} | changes
