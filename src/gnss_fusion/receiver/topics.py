"""The receiver's topics in ROS's own types, and its raw measurements, in its namespace."""

from geometry_msgs.msg import QuaternionStamped, TwistStamped
from sensor_msgs.msg import NavSatFix, TimeReference

from idisra.msg import GnssEphemeris, GnssIonosphere, GnssObservations
from idisra_core.agent import Channel, Delivery

NAV_SAT_FIX = Channel("gnss/fix", NavSatFix)
VELOCITY = Channel("gnss/velocity", TwistStamped)
HEADING = Channel("gnss/heading", QuaternionStamped)
TIME_REFERENCE = Channel("gnss/time_reference", TimeReference)
OBSERVATIONS = Channel("gnss/observations", GnssObservations)
EPHEMERIS = Channel("gnss/ephemeris", GnssEphemeris, Delivery.LATCHED, key="satellite")
IONOSPHERE = Channel("gnss/ionosphere", GnssIonosphere, Delivery.LATCHED)
