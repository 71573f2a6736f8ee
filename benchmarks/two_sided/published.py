"""The published problems and figures."""

import os
from functools import cache
from pathlib import Path

import twin

BEST_POSITIONS = {
    "P12": {4: 4, 5: 3, 6: 3, 7: 2},
    "P16": {15: 4, 18: 3, 20: 3, 22: 2},
    "P24": {25: 3, 30: 3, 35: 2, 40: 2},
    "P65": {326: 8, 381: 7, 435: 6, 490: 6, 544: 5},
    "P148": {204: 13, 255: 11, 306: 9, 357: 8, 408: 7, 459: 6, 510: 6},
    "P205": {1133: 11, 1322: 9, 1510: 8, 1699: 7, 1888: 7}
    | {2077: 6, 2266: 6, 2454: 5, 2643: 5, 2832: 5},
}
"""By cycle time: Li's Table 25."""

BEST_CYCLES = {
    "P12": {2: 7, 3: 5},
    "P16": {2: 22, 3: 16},
    "P24": {2: 35, 3: 24, 4: 18},
    "P65": {4: 638, 5: 511, 6: 426, 7: 367, 8: 321},
    "P148": {4: 641, 5: 513, 6: 427, 7: 366, 8: 321, 9: 285, 10: 257, 11: 234, 12: 215},
    "P205": {4: 2927, 5: 2342, 6: 1954, 7: 1676, 8: 1469, 9: 1309}
    | {10: 1180, 11: 1074, 12: 984, 13: 944, 14: 944},
}
"""By positions: Hu, Wu and Zhang's Table 5."""

RECONFIGURATIONS = {
    "P12": {2: (10, 7, 5), 3: (6, 5, 3)},
    "P16": {2: (27, 22, 7), 3: (17, 16, 4)},
    "P24": {2: (44, 35, 5), 3: (27, 24, 9), 4: (22, 18, 8)},
    "P65": {4: (660, 639, 8), 5: (530, 512, 9), 6: (449, 428, 18)}
    | {7: (395, 369, 15), 8: (348, 322, 15)},
    "P148": {4: (664, 641, 7), 5: (529, 513, 8), 6: (447, 427, 10), 7: (387, 366, 17)}
    | {8: (337, 321, 14), 9: (303, 285, 22), 10: (283, 257, 17), 11: (254, 235, 21)}
    | {12: (237, 215, 21)},
    "P205": {4: (3186, 2940, 8), 5: (2517, 2348, 13), 6: (2052, 1960, 13), 7: (1818, 1680, 25)}
    | {8: (1588, 1473, 20), 9: (1387, 1309, 19), 10: (1241, 1184, 27), 11: (1149, 1093, 23)}
    | {12: (1000, 984, 25), 13: (1000, 944, 21), 14: (1004, 944, 20)},
}
"""By positions, the cycle before, the cycle after and the tasks moved: their Tables 3 and 4."""


@cache
def problem(name: str) -> twin.TaskList:
    """A problem's files differ only in their cycle times."""
    if not os.environ.get("TWIN_DATA"):
        raise SystemExit("Set TWIN_DATA to the folder that holds benchmarks/.")
    folder = Path(os.environ["TWIN_DATA"], "benchmarks", "two_sided")
    return twin.read_tasks(min(folder.glob(f"{name}_*.txt")))
