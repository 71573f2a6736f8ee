"""What really happened to the workers, tools, parts and vehicles in a run."""

from dataclasses import dataclass


@dataclass
class Tally:
    tools_carried: int = 0
    tools_late: int = 0
    parts_by_agv: int = 0
    parts_by_hand: int = 0
    workers_moved: int = 0
    trainings: int = 0
    absences: int = 0
    bongs_confirmed: int = 0
    bongs_overlooked: int = 0
    agv_faults: int = 0
    orders_broken_off: int = 0
    agv_messages_lost: int = 0
    tag_reads_missed: int = 0
    link_drops: int = 0
    steps_confirmed_by_supervisor: int = 0
    changes_withdrawn_by_supervisor: int = 0
