"""The straight-line solver beside its peers and the published methods.

Run `TWIN_DATA=<the folder that holds benchmarks/> python -m benchmarks.solver` on an idle machine.
"""

from benchmarks.solver.cp_sat_peer import cp_sat
from benchmarks.solver.disturbances import with_three_longer

__all__ = ["cp_sat", "with_three_longer"]
