"""From batch sums to estimates, their diagnostics, and results."""
