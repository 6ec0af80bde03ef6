"""Circular doubly linked lists. A queue is known by the index of its header."""

from distributions.jit import inlined
from gsmp.kernel.journal import edit
from gsmp.kernel.state import Simulation


@inlined
def insert_after(sim: Simulation, previous: int, index: int) -> None:
    link, before = edit(sim, sim.links, index), edit(sim, sim.links, previous)
    link.previous, link.next = previous, before.next
    before.next = index
    edit(sim, sim.links, link.next).previous = index


@inlined
def append(sim: Simulation, queue: int, index: int) -> None:
    insert_after(sim, sim.links[queue].previous, index)


@inlined
def remove(sim: Simulation, index: int) -> None:
    link = sim.links[index]
    edit(sim, sim.links, link.previous).next = link.next
    edit(sim, sim.links, link.next).previous = link.previous
