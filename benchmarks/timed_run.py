"""One production run, printing how long Prefect took to start and how long workers were busy."""

import json
import os
import sys
import time
from typing import Any

from priipflow.connection import prefect_server
from tasks.processes import tune_interpreter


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
        result = production(root, output, documents=documents, workers=cores).result
    counts = {"computed": result.computed}
    counts |= {name: getattr(result.documents, name, 0) for name in ("rendered", "held_back")}
    print(json.dumps({"prefect": prefect, "simulation": sum(busy) / cores, **counts}))


if __name__ == "__main__":
    # As the command does.
    tune_interpreter()
    main(sys.argv[1], sys.argv[2], int(sys.argv[3]), sys.argv[4] == "1")
