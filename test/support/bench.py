"""A bench on which to test agents in virtual time.

    bench = Bench(site)                      # or Bench() for agents that never look at the line
    signal = bench.add("signal", "/j/s/a")   # a kind from the catalog, or an Agent class
    lamps = bench.collect(FIELD_COMMAND, "/j/s", key="/j/s/a")
    answers = bench.inbox("/trains/unit_1", Authority)
    bench.send("/trains/unit_1", "/j/s/a", RouteRequest(claim=...))
    bench.publish(FIELD_STATE, "/j/s", FieldState(stamp=bench.stamp(), element="/j/s/a"))
    bench.advance(5.0)

`publish`, `send`, `call` and `advance` return when all that follows from them is done. An agent's
exception is raised again in the test. Crashes, skew and link faults are on `bench.host`.
"""

from idisra_bringup.virtual.host import VirtualHost
from idisra_core.agent import AgentSpec
from idisra_core.channels import EVENTS
from idisra_core.layout.model import Layout
from idisra_core.line.model import Line
from idisra_core.link import Link
from idisra_core.site import Site
from idisra_core.stamps import to_stamp

START_S = 1_748_779_200.0  # 2025-06-01 12:00 UTC


def site_of(line=None, **fields):
    """A site with no layout, for agents that need at most the line."""
    return Site(line or Line("none", "none", {}), Layout({}, {}, {}, {}, {}, {}), **fields)


class Bench:
    def __init__(self, site=None, *, start_s=START_S, seed=0, tap=None):
        self.site = site or site_of()
        self.start_s = start_s
        self.host = VirtualHost(self.site, start_s, seed, tap=tap)
        self.port = self.host.open_port("/bench", "bench")
        self.events = self.collect(EVENTS, "")
        self._links = {}

    @property
    def now(self):
        return self.host.now_s

    def stamp(self, offset_s=0.0):
        return to_stamp(self.now + offset_s)

    def add(self, kind, address, **parameters):
        """Start an agent and return it. Subscribe first, to see what it says as it starts."""
        made_by = None if isinstance(kind, str) else kind
        spec = AgentSpec(made_by.__name__.lower() if made_by else kind, address, parameters)
        self.host.add(spec, made_by)
        self.advance(0.0)
        return self.host.agents[spec.node]

    def publish(self, channel, namespace, message):
        self.port.publisher(channel, namespace)(message)
        self.advance(0.0)

    def collect(self, channel, namespace, key=None):
        """A list that grows with each message on the topic."""
        messages = []
        self.port.subscribe(channel, namespace, messages.append, key)
        return messages

    def link(self, address):
        """The end of the safe link at any address."""
        if address not in self._links:
            port = self.host.open_port(address, "stand_in", wired=False)
            self._links[address] = Link(port, self.site)
        return self._links[address]

    def send(self, sender, receiver, message):
        self.link(sender).send(receiver, message)
        self.advance(0.0)

    def inbox(self, address, message_type):
        """A list that grows with each link message of the type that `address` accepts."""
        messages = []
        self.link(address).receive(message_type, messages.append)
        return messages

    def call(self, service, namespace, request):
        """The service's response, or None if nobody offers it."""
        responses = []
        self.port.call(service, namespace, request, responses.append)
        self.advance(0.0)
        return responses[0] if responses else None

    def every(self, period_s, handler):
        """Play a device: call `handler` each period. It may use `publish` and `send`."""
        self.port.every(period_s, handler)

    def reported(self, event):
        return [each for each in self.events if each.event == event]

    def advance(self, duration_s):
        self.host.run_until(self.now + duration_s)
        if self.host.failures:
            raise self.host.failures[0].error

    def advance_until(self, condition, limit_s, step_s=0.5):
        """Advance until `condition()` holds, and return how long that took."""
        began_s = self.now
        while not condition():
            assert self.now - began_s < limit_s, f"it did not happen within {limit_s} s"
            self.advance(step_s)
        return self.now - began_s
