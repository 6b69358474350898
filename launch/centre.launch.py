"""The control centre. The line keeps running without it."""

from idisra_bringup.ros.launching import describe


def generate_launch_description():
    return describe({}, lambda *_: ["centre"])
