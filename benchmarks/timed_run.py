"""One production run, printing how long Prefect took to start and how long workers were busy."""

import gc
import json
import os
import sys
import time
from typing import Any

from flows.server import prefect_server


def main(root: str, output: str, cores: int, documents: bool) -> None:
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:cores])
    started, busy = time.perf_counter(), []
    with prefect_server(preload="flows.production"):
        prefect = time.perf_counter() - started
        from flows.production import production
        from tasks.cores import Placed

        untimed = Placed.run

        def timed(job: Placed) -> Any:
            begun = time.perf_counter()
            result = untimed(job)
            busy.append(time.perf_counter() - begun)
            return result

        Placed.run = timed  # type: ignore[assignment, method-assign]
        summary = production(root, output, documents=documents, workers=cores)
    counts = {"computed": summary.computed, "rendered": summary.documents_rendered}
    counts["held_back"] = summary.documents_held_back
    print(json.dumps({"prefect": prefect, "simulation": sum(busy) / cores, **counts}))


if __name__ == "__main__":
    # As the command does.
    gc.set_threshold(50_000)
    main(sys.argv[1], sys.argv[2], int(sys.argv[3]), sys.argv[4] == "1")
