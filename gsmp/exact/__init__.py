"""The exact solver: System -> independent modules -> Markov chains -> measures."""
