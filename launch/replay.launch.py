"""A bag on DDS with /clock. Its topics are under /replay, where they can command nothing."""

from idisra_bringup.ros.launching import ARGUMENTS, player, viewer, with_arguments


def generate_launch_description():
    arguments = {
        "bag": (None, "The bag to play."),
        "rate": ("1", "How many times faster than real time it is played."),
        "in_place": ("", ARGUMENTS["in_place"][1]),
        "rviz": ARGUMENTS["rviz"],
    }
    return with_arguments(arguments, lambda given: [player(given), *viewer(given, given["bag"])])
