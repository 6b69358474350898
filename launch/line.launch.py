"""A whole line on one computer, by default with the simulator."""

from idisra_bringup.plan import names
from idisra_bringup.ros.launching import SIMULATOR_ARGUMENTS, describe


def generate_launch_description():
    arguments = {
        "only": ("", "Start just these nodes, addresses, stations, kinds or roles."),
        "except": ("", "Leave these out, because they run elsewhere."),
        **SIMULATOR_ARGUMENTS,
    }
    return describe(arguments, lambda given, _: names([given["only"]]))
