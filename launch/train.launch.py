"""One train's onboard computer: positioning, integrity, protection and driving."""

from idisra_bringup.ros.launching import describe


def generate_launch_description():
    arguments = {"unit": ("unit_1", "The unit, whose nodes are under /trains/<unit>.")}
    return describe(arguments, lambda given, _: [f"/trains/{given['unit']}"])
