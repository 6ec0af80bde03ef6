"""The model of computing.c as a user of the open engine would write it."""

from gsmp import Event, Exponential, Process, Weibull

GROUPS = [(2, 2000.0)] * 4 + [(4, 6000.0)] * 6
UNITS = [(group, mean) for group, (count, mean) in enumerate(GROUPS) for _ in range(count)]


class State:
    def __init__(self):
        self.queue = []
        self.failed = [0] * len(GROUPS)
        self.groups_down = 0


class Computing(Process):
    """A unit's failure is named by its number."""

    def __init__(self):
        self.events = [Event("repair", Exponential(mean=1))] + [
            Event(unit, Weibull(shape=1.25, mean=mean), failure=True, group=group)
            for unit, (group, mean) in enumerate(UNITS)
        ]

    def start(self, clocks):
        for unit in range(len(UNITS)):
            clocks.start(unit)
        return State()

    def fire(self, state, event, clocks):
        if event == "repair":
            unit = state.queue.pop(0)
            group = UNITS[unit][0]
            state.groups_down -= state.failed[group] == 2
            state.failed[group] -= 1
            clocks.start(unit)
            if state.queue:
                clocks.start("repair")
        else:
            group = UNITS[event][0]
            state.failed[group] += 1
            state.groups_down += state.failed[group] == 2
            state.queue.append(event)
            if len(state.queue) == 1:
                clocks.start("repair")
        return state

    def is_down(self, state):
        return state.groups_down > 0

    def in_a(self, state):
        return not state.queue
