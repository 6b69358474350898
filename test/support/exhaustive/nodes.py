"""A real agent as a finite machine. It runs once for each pair of a state and an input."""

from collections import deque
from copy import copy
from functools import partial
from random import Random
from typing import NamedTuple

from bench import START_S
from exhaustive.snapshots import Snapshot, content_of
from idisra import msg
from idisra_core.link import Link

_SEARCHED = (msg.RouteRequest, msg.Reservation, msg.ReservationReply, msg.Authority)


class Letter(NamedTuple):
    sender: str
    receiver: str
    message: object

    def __str__(self):
        message = self.message
        detail = ""
        if claim := getattr(message, "claim", None):
            level = ("ENQUIRE", "BOOK", "COMMIT", "SET", "RELEASE")[claim.level]
            detail = f" {level} {claim.route} for {claim.train}"
        elif grant := getattr(message, "grant", None):
            state = ("BLOCKED", "QUEUED", "BOOKED", "LOCKED", "RELEASED")[grant.state]
            detail = f" {state} for {grant.train}"
        return f"{type(message).__name__}{detail}, {self.sender} to {self.receiver}"


class Mail:
    """Numbers each distinct message, and each stream of one type from one node to another."""

    def __init__(self):
        self.letters = []
        self.streams = []
        self._numbers = {}
        self._stream_numbers = {}

    def number(self, message):
        header = message.link
        key = (header.sender, header.receiver, content_of(message))
        if key not in self._numbers:
            self._numbers[key] = len(self.letters)
            self.letters.append(Letter(header.sender, header.receiver, message))
            stream = (header.sender, header.receiver, type(message))
            self.streams.append(self._stream_numbers.setdefault(stream, len(self._stream_numbers)))
        return self._numbers[key]


class StillPort:
    """A port whose clock stands still. The agent's cycle runs when the search says so."""

    def __init__(self, address):
        self.address = address
        self.random = Random(0)
        self.sent = deque()
        self.pending = deque()
        self.handlers = {}

    def now(self):
        return START_S

    def publisher(self, channel, namespace):
        return self.sent.append

    def subscribe(self, channel, namespace, handler, key=None):
        self.handlers[channel.message_type] = handler

    def every(self, period_s, handler):
        pass

    def after(self, delay_s, handler):
        pass

    def serve(self, service, handler):
        pass

    def report(self, event, subject="", detail=""):
        pass

    def tell(self, channel, message):
        self.soon(partial(self.handlers[channel.message_type], message))

    def soon(self, handler):
        """Handlers of one agent never run inside each other."""
        self.pending.append(handler)


class Node:
    """An agent with its device. A state is a number, and so is a letter."""

    def __init__(self, site, mail, port, agent, link, device):
        self._site = site
        self._mail = mail
        self._port = port
        self._link = link
        self._device = device
        self._whole = (agent, device)
        self._senders = {}
        self._numbers = {}
        self._snapshots = []
        self._refuses = {}
        self._outcomes = {}
        self._steps = {}
        self.views = []
        """What the device shows in each state."""
        self.first, _ = self._finish()

    def __len__(self):
        return len(self._snapshots)

    def react(self, state, event):
        """The next state and the letters sent, after a letter or a call of the device."""
        outcome = self._outcomes.get((state, event))
        if outcome is None:
            self._snapshots[state].restore()
            if isinstance(event, int):
                self._hand_in(self._seal(self._mail.letters[event]))
            elif isinstance(event, str):
                getattr(self._device, event)()
            else:
                getattr(self._device, event[0])(event[1])
            outcome = self._outcomes[state, event] = self._finish()
        return outcome

    def steps(self, state):
        """The things that the device can do by itself, and that change something."""
        if state not in self._steps:
            steps = (step for step in self._device.STEPS if self.react(state, step) != (state, ()))
            self._steps[state] = tuple(steps)
        return self._steps[state]

    def refuses_stale(self, letter):
        """Whether the agent's link refuses both a second copy, and one that was overtaken."""
        if letter not in self._refuses:
            overtaken, newer = (self._seal(self._mail.letters[letter]) for _ in range(2))
            self._snapshots[self.first].restore()
            self._hand_in(newer)
            before = self._link.refused.total()
            self._hand_in(newer)
            self._hand_in(overtaken)
            self._refuses[letter] = self._link.refused.total() == before + 2
            self._port.sent.clear()
        return self._refuses[letter]

    def _seal(self, letter):
        """Links are never wound back, so this copy is newer than any that the agent has had."""
        if letter.sender not in self._senders:
            port = StillPort(letter.sender)
            self._senders[letter.sender] = (Link(port, self._site), port.sent)
        link, sent = self._senders[letter.sender]
        message = copy(letter.message)
        message.link = msg.LinkHeader()
        link.send(letter.receiver, message)
        return sent.pop()

    def _hand_in(self, message):
        self._port.handlers[type(message)](message)

    def _finish(self):
        port, letters = self._port, []
        while port.sent or port.pending:
            if not port.sent:
                port.pending.popleft()()
            elif isinstance(message := port.sent.popleft(), msg.PathRequest):
                offer = msg.PathOffer(from_signal=message.from_signal)  # No advice.
                self._hand_in(self._seal(Letter(message.link.receiver, port.address, offer)))
            elif isinstance(message, _SEARCHED) or getattr(message, "marker_passed", False):
                letters.append(self._mail.number(message))
            else:
                self._device.hear(message)
        snapshot = Snapshot(self._whole, ignored=port)
        state = self._numbers.setdefault(snapshot.key, len(self._snapshots))
        if state == len(self._snapshots):
            self._snapshots.append(snapshot)
            self.views.append(self._device.view())
        return state, tuple(letters)
