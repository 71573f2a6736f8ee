"""The wire messages, and the programs that run at a station."""

from edge_agents.bong import BongAgent
from edge_agents.broker_address import BrokerAddress
from edge_agents.link import Link
from edge_agents.pad import PadAgent
from edge_agents.spool import Spool
from edge_agents.station import StationAgent

__all__ = ["BongAgent", "BrokerAddress", "Link", "PadAgent", "Spool", "StationAgent"]
