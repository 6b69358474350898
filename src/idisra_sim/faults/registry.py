"""Every kind of fault, by the name that scenarios and the command line use."""

from idisra_sim.faults import computers, onboard, surroundings, trackside
from idisra_sim.faults.base import Fault

KINDS: dict[str, type[Fault]] = {
    "message_loss": computers.MessageLoss,
    "message_delay": computers.MessageDelay,
    "message_repeat": computers.MessageRepeat,
    "message_reorder": computers.MessageReorder,
    "partition": computers.Partition,
    "crash": computers.Crash,
    "clock_skew": computers.ClockSkew,
    "centre_loss": computers.CentreLoss,
    "stuck_point": trackside.StuckPoint,
    "stuck_barrier": trackside.StuckBarrier,
    "false_occupancy": trackside.FalseOccupancy,
    "power_failure": trackside.PowerFailure,
    "broken_rail": trackside.BrokenRail,
    "parting": onboard.Parting,
    "gnss_outage": onboard.GnssOutage,
    "gnss_jump": onboard.GnssJump,
    "driver": onboard.PoorDriver,
    "fog": surroundings.Fog,
    "snow": surroundings.Snow,
    "fire": surroundings.Fire,
    "blast": surroundings.Blast,
    "dead_sensor": surroundings.DeadSensor,
    "noisy_sensor": surroundings.NoisySensor,
}
