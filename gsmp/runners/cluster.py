"""A Dask client as an executor.

Dask's own executor fetches results in the background, and logs a traceback when one is cancelled
meanwhile, as the last chunks of every run are. This one fetches only while its caller waits.
"""

import time
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor, Future
from typing import Any

_POLL_SECONDS = 0.001
_MOST_DRAIN_SECONDS = 10.0


def _end_within(tasks: Iterable[Any], seconds: float) -> bool:
    deadline = time.perf_counter() + seconds
    for task in tasks:
        while task.status in ("pending", "lost"):
            if time.perf_counter() >= deadline:
                return False
            time.sleep(_POLL_SECONDS)
    return True


class DaskExecutor(Executor):
    """Its futures are filled in by `wait`. `placement` has keywords for `Client.submit`."""

    def __init__(self, client: Any, placement: Mapping[str, Any]) -> None:
        self._client, self._placement = client, {**placement, "pure": False}
        self._tasks: dict[Future[Any], Any] = {}

    @property
    def threads(self) -> int:
        return max(sum(self._client.nthreads().values()), 1)

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        future: Future[Any] = Future()
        self._tasks[future] = self._client.submit(fn, *args, **kwargs, **self._placement)
        # The scheduler drops a task that is released, whether it has run or not.
        future.add_done_callback(lambda done: self._tasks.pop(done).release())
        return future

    def wait(self, future: Future[Any], seconds: float) -> bool:
        """Whether `future` is done within so many seconds."""
        if future.done():
            return True
        task = self._tasks[future]
        if not _end_within([task], seconds):
            return False
        # One round trip fetches all that are ready. It raises if the awaited task has failed.
        ready = {each: its for each, its in self._tasks.items() if its.status == "finished"}
        ready[future] = task
        for each, result in zip(ready, self._client.gather(list(ready.values())), strict=True):
            each.set_result(result)
        return True

    def drain(self, seconds: float) -> None:
        """Let the spare tasks end. A worker that is closed in the middle of one logs a warning."""
        _end_within(self._tasks.values(), min(seconds, _MOST_DRAIN_SECONDS))
