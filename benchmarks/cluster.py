"""What one chunk costs on a local Dask cluster, beyond its simulation."""

import pickle
import time

from distributed import Client, LocalCluster
from models import computing_copies

import gsmp
from gsmp.estimates.measures import STEADY_STATE
from gsmp.methods.plain import plain_job
from gsmp.runners.jobs import Chunk, run_elsewhere
from gsmp.runners.question import Effort, Question

CHUNKS = 400


def main():
    system = computing_copies(1)
    question = Question(system, STEADY_STATE, Effort(precision=0.01, confidence=0.95), steady=True)
    job = plain_job(question, least_events=4)
    chunks = [Chunk(1, (number,), 0, 512, 512) for number in range(CHUNKS)]
    sizes = (len(pickle.dumps(each)) / 1e3 for each in (job, run_elsewhere(job, chunks[0])))
    print("a job is {:.0f} kB, and its sums {:.0f} kB".format(*sizes))
    began = time.process_time()
    for chunk in chunks:
        run_elsewhere(job, chunk)
    alone = time.process_time() - began
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "processes": True}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        gsmp.steady_state(system, method="plain", precision=0.1, executor=client)
        executor = client.get_executor(pure=False)
        began, busy = time.perf_counter(), time.process_time()
        for future in [executor.submit(run_elsewhere, job, chunk) for chunk in chunks]:
            future.result()
        wall, busy = time.perf_counter() - began, time.process_time() - busy
        print(f"client and scheduler: {1e3 * busy / CHUNKS:.1f} ms of one core for each chunk")
        print(
            f"all overhead: {1e3 * (2 * wall - alone) / CHUNKS:.1f} ms of one core for each chunk"
        )
        for name, executor in (("threads", None), ("Dask", client)):
            result = gsmp.steady_state(
                system, method="plain", precision=0.015, rng=1, executor=executor
            )
            print(f"{name}: {result.unavailability} in {result.seconds:.1f} s")


if __name__ == "__main__":
    main()
