"""One station's trackside: its signals, level crossings and sensors, and the station itself."""

from idisra_bringup.ros.launching import describe


def generate_launch_description():
    arguments = {
        "station": ("", "The station's id, name or address. Empty means the line's first."),
    }
    return describe(arguments, lambda given, line: [given["station"] or next(iter(line.stations))])
