"""Where the solver stops, and what it says then."""

MOST_STATES = 20_000
MOST_TRANSITIONS = 250_000
SMALLEST = 1e-280
"""Below this, underflow may have taken digits from a result."""

_USUAL_WIDTH = 50


class TooLargeError(ValueError):
    """The model is valid, but past a limit of the solver."""

    @classmethod
    def because(cls, reason: str) -> "TooLargeError":
        return cls(
            f"solve: {reason}. Make the model smaller, or simulate it with steady_state, "
            "transient or mean_time_to_failure"
        )


class Budget:
    """What the chains of one system may still spend together, so that a refusal comes quickly."""

    def __init__(self) -> None:
        self.states = 0
        self._transitions = 0.0
        self._weight = 1.0

    def set_width(self, width: int) -> None:
        """A transition costs more in a module with many types and terms."""
        self._weight = max(1.0, width / _USUAL_WIDTH)

    def check_room(self, states: int) -> None:
        if self.states + states > MOST_STATES:
            raise TooLargeError.because(f"the Markov chain has more than {MOST_STATES:,} states")

    def add_state(self) -> None:
        self.check_room(1)
        self.states += 1

    def add_transitions(self, count: int) -> None:
        self._transitions += count * self._weight
        if self._transitions > MOST_TRANSITIONS:
            raise TooLargeError.because(
                f"building the Markov chain takes more than {MOST_TRANSITIONS / self._weight:,.0f} "
                "transitions, the limit for this many types and terms"
            )
