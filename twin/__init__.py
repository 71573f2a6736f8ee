"""A digital twin that keeps an assembly line balanced while it runs."""

from twin.balancing.api import balance, rebalance, trade_off
from twin.balancing.maintenance.api import maintenance
from twin.balancing.reliability.api import reliability, reliable_plan
from twin.balancing.schedule.api import schedule
from twin.line.errors import InputError, NoPlanError
from twin.line.plan import Plan
from twin.line.readers import read_tasks
from twin.line.tasks import TaskList
from twin.reports.api import write_plan

__all__ = [
    "InputError",
    "NoPlanError",
    "Plan",
    "TaskList",
    "balance",
    "maintenance",
    "read_tasks",
    "rebalance",
    "reliability",
    "reliable_plan",
    "schedule",
    "trade_off",
    "write_plan",
]
