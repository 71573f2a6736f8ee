"""A digital twin that keeps an assembly line balanced while it runs."""

from twin.balancing.api import balance, rebalance
from twin.line.errors import InputError, NoPlanError
from twin.line.plan import Plan
from twin.line.readers import read_tasks
from twin.line.tasks import TaskList

__all__ = ["InputError", "NoPlanError", "Plan", "TaskList", "balance", "read_tasks", "rebalance"]
