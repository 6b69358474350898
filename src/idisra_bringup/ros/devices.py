"""Real receivers, feeding the topic that the simulator would."""

from collections.abc import Iterator
from contextlib import contextmanager

from gnss_fusion.receiver.sources import Source
from idisra.msg import ReceiverBytes
from idisra_bringup.ros import qos
from idisra_bringup.ros.host import RosHost
from idisra_bringup.ros.node import AgentNode
from idisra_core.channels import RECEIVER_BYTES
from idisra_core.stamps import to_stamp


@contextmanager
def reading(host: RosHost, node: AgentNode, address: str) -> Iterator[None]:
    """Publish the bytes of a serial port, a socket or a log in the namespace of a receiver."""
    # A writer of its own: the source's thread must not touch the host's queue.
    writer = node.create_publisher(
        ReceiverBytes,
        RECEIVER_BYTES.topic(node.get_namespace()),
        qos.profile(RECEIVER_BYTES, publishing=True),
    )
    source = Source(
        address,
        lambda data: writer.publish(ReceiverBytes(stamp=to_stamp(host.loop.now()), data=data)),
        node.get_logger().warning,
    )
    source.start()
    try:
        yield
    finally:
        source.stop()


def diversion(receiver: str) -> list[str]:
    """The remapping that moves the simulator's bytes aside, where a test bench may use them."""
    return ["-r", f"{RECEIVER_BYTES.topic(receiver)}:={receiver}/gnss/simulated_bytes"]
