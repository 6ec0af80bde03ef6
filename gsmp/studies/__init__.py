"""Questions that go beyond one estimate: derivatives, causes, comparisons, sweeps and plots."""
