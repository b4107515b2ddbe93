"""What the second opinion adds to a verdict, on two true statements of each kind that the stress test has."""

import time

import numpy as np

from benchmarks.timing import header, row
from hostile.statements import KINDS, by_second_opinion_alone, pair


def run() -> None:
    whole, second = [], []
    for seed in range(2 * len(KINDS)):
        true, _ = pair(seed)
        for job, times in ((true.verdict, whole), (lambda true=true: by_second_opinion_alone(true), second)):
            start = time.process_time()
            job()
            times.append(time.process_time() - start)
    header(f"over {len(whole)} statements", "median", "nine in ten", "most", "wanted for the median")
    row("The second opinion, s", *np.percentile(second, [50, 90, 100]), "under 1")
    row("Its share of the whole verdict", *np.percentile(np.divide(second, whole), [50, 90, 100]), "")
