"""The timer that the benchmarks share."""

import time


def best_time(work, runs, prepare=None):
    """The least CPU time of several runs. `prepare` runs before each, and is not timed."""
    times = []
    for _ in range(runs):
        if prepare is not None:
            prepare()
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)
