"""A simulated participant, and stand-ins that imitate each amplifier's connector."""

from acquisition.simulator.live import simulate
from acquisition.simulator.offline import simulate_packets
from acquisition.simulator.participants import Trials
from acquisition.simulator.stand_in import Simulation

__all__ = ["Simulation", "Trials", "simulate", "simulate_packets"]
