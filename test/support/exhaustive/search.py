"""Breadth-first search of every state that a small railway can reach, within stated bounds."""

import gc
from array import array
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order

_STALL_RENEWALS = 8


class Bounds(NamedTuple):
    """What may go wrong in one run."""

    losses: int = 0
    """Messages lost, or overtaken by a later one of their stream."""
    renewals: int = 0
    """Renewals at any moment. Those made when all else has stopped are not counted."""
    delays: int | None = None
    """Streams that are held up, for any time. None puts no bound on the order of events."""
    stale: int = 1
    """Repeated or overtaken copies that a link lets in. There is no bound on those it refuses."""


class State(NamedTuple):
    nodes: tuple[int, ...]
    flight: tuple[int, ...]
    """The letters on their way, by stream and then in the order of sending."""
    left: Bounds
    held: frozenset[int] = frozenset()
    ghosts: tuple[int, ...] = ()
    """Stale copies that may yet turn up."""
    stalls: int = 0
    """How often all has stopped since a train last moved."""


class Outcome(NamedTuple):
    states: int
    transitions: int
    node_states: int
    violation: str = ""
    trace: tuple[str, ...] = ()


class Search:
    def __init__(self, railway, bounds):
        self._railway = railway
        self._nodes = railway.nodes
        self._letters = railway.mail.letters
        self._stream = railway.mail.streams.__getitem__
        self._states = [State(tuple(node.first for node in self._nodes), (), bounds)]
        self._parents = array("i", [0])
        self._sources, self._targets = array("i"), array("i")

    def run(self):
        gc.disable()  # Nothing here is garbage, and looking for it would take most of the time.
        try:
            return self._run()
        finally:
            gc.enable()

    def _run(self):
        states, railway = self._states, self._railway
        numbers, finished = {states[0]: 0}, []
        for number, state in enumerate(states):
            if violation := railway.violation(state.nodes):
                return self._outcome(violation, number)
            if not state.flight and railway.arrived(state.nodes):
                finished.append(number)
            for _, successor in self._successors(state):
                target = numbers.setdefault(successor, len(states))
                if target == len(states):
                    states.append(successor)
                    self._parents.append(number)
                self._sources.append(number)
                self._targets.append(target)
        doomed = self._first_that_cannot_reach(finished)
        if doomed is None:
            return self._outcome("", 0)
        return self._outcome("the trains can no longer both arrive", doomed)

    def _successors(self, state):
        found = []
        flight, left, held = state.flight, state.left, state.held
        prompt, stream_before = False, None
        for place, letter in enumerate(flight):
            stream = self._stream(letter)
            if stream != stream_before and (left.delays is None or stream in held or not prompt):
                self._handle(state, place, found)
                if left.delays is not None and stream not in held:
                    prompt = True
                    if left.delays:
                        fewer = left._replace(delays=left.delays - 1)
                        later = state._replace(left=fewer, held=held | {stream})
                        found.append((("hold up", letter), later))
            stream_before = stream
        for place, letter in enumerate(state.ghosts):
            rest = state._replace(ghosts=state.ghosts[:place] + state.ghosts[place + 1 :])
            found.append((("let in a stale", letter), self._deliver(rest, letter, flight)))
        if not prompt:
            self._act(state, found)
        return found

    def _handle(self, state, place, found):
        """The first letter of a stream arrives or is lost. Either may leave a stale copy."""
        letter, left = state.flight[place], state.left
        rest = state.flight[:place] + state.flight[place + 1 :]
        if state.held and self._stream(letter) not in map(self._stream, rest):
            state = state._replace(held=state.held - {self._stream(letter)})
        results = [(("deliver", letter), self._deliver(state, letter, rest))]
        if left.losses:
            fewer = left._replace(losses=left.losses - 1)
            results.append((("lose", letter), state._replace(flight=rest, left=fewer)))
        found += results
        if left.stale and not self._nodes[self._receiver(letter)].refuses_stale(letter):
            ghosts = tuple(sorted((*state.ghosts, letter)))
            for (verb, _), after in results:
                fewer = after.left._replace(stale=left.stale - 1)
                haunted = after._replace(left=fewer, ghosts=ghosts)
                found.append(((f"copy and {verb}", letter), haunted))

    def _act(self, state, found):
        """Timers, movements and renewals."""
        trains, left = self._railway.trains, state.left
        for index, (node, here) in enumerate(zip(self._nodes, state.nodes, strict=True)):
            for step in node.steps(here):
                after = self._react(state, index, step, state.flight)
                if step == "move":
                    after = self._sense(state, after._replace(stalls=0), index)
                found.append(((step, index), after))
        if not found and state.stalls < _STALL_RENEWALS and not self._railway.arrived(state.nodes):
            index = state.stalls % len(trains)
            after = self._react(state._replace(stalls=state.stalls + 1), index, "renew", ())
            found.append((("renew", index), after))
        for index in trains if left.renewals else ():
            after = self._react(state, index, "renew", state.flight)
            if after.flight != state.flight:
                fewer = left._replace(renewals=left.renewals - 1)
                found.append((("renew", index), after._replace(left=fewer)))

    def _sense(self, before, after, train):
        views, other = self._nodes[train].views, 1 - train
        truths = views[before.nodes[train]], views[after.nodes[train]]
        for index, event in self._railway.sensed(
            *truths, self._nodes[other].views[after.nodes[other]]
        ):
            after = self._react(after, index, event, after.flight)
        return after

    def _deliver(self, state, letter, flight):
        return self._react(state, self._receiver(letter), letter, flight)

    def _receiver(self, letter):
        return self._railway.index[self._letters[letter].receiver]

    def _react(self, state, index, event, flight):
        nodes, _, left, held, ghosts, stalls = state
        there, letters = self._nodes[index].react(nodes[index], event)
        if letters:
            flight = tuple(sorted(flight + letters, key=self._stream))
        nodes = (*nodes[:index], there, *nodes[index + 1 :])
        return State(nodes, flight, left, held, ghosts, stalls)

    def _first_that_cannot_reach(self, finished):
        """One where nothing more can happen, if there is one, as its trace shows most."""
        goal = len(self._states)
        heads = np.concatenate([self._targets, np.full(len(finished), goal)])
        tails = np.concatenate([self._sources, np.array(finished, dtype=int)])
        backward = coo_array((np.ones(len(heads)), (heads, tails)), shape=(goal + 1, goal + 1))
        doomed = np.ones(goal + 1, dtype=bool)
        doomed[breadth_first_order(backward.tocsr(), goal, return_predecessors=False)] = False
        dead_ends = doomed.copy()
        dead_ends[tails] = False
        return next((int(each.argmax()) for each in (dead_ends, doomed) if each.any()), None)

    def _outcome(self, violation, number):
        trace = []
        while number:
            state, number = self._states[number], self._parents[number]
            moves = self._successors(self._states[number])
            trace.append(self._describe(*next(move for move, after in moves if after == state)))
        counts = len(self._states), len(self._sources), sum(map(len, self._nodes))
        return Outcome(*counts, violation, tuple(reversed(trace)))

    def _describe(self, verb, subject):
        if verb in ("timer", "move", "points", "renew"):
            return f"{self._railway.addresses[subject]}: {verb}"
        return f"{verb} {self._letters[subject]}"
