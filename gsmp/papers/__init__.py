"""The papers' tables, recomputed with the papers' own methods."""

from collections.abc import Sequence
from importlib import import_module

from gsmp.papers.report import DISAGREES, Settings, print_table


def reproduce(papers: Sequence[str], settings: Settings) -> bool:
    """Print each paper's tables as they are finished. False on an unexplained disagreement."""
    verdicts = []
    for name in papers:
        paper = import_module(f"gsmp.papers.{name}")
        print(f"{paper.TITLE}\n", flush=True)
        for table in paper.tables(settings):
            verdicts += print_table(table)
    counts = ", ".join(f"{verdicts.count(each)} {each}" for each in dict.fromkeys(verdicts))
    print(f"{len(verdicts)} figures: {counts}")
    return DISAGREES not in verdicts
