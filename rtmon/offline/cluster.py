"""A study on a Dask cluster, one file to a task."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import Any

from rtmon.errors import RtmonError
from rtmon.offline.analysis import Analysis, Outcome
from rtmon.offline.study import attempt, is_done

_CONNECT_TIMEOUT_S = 10


def run_on_cluster(analyses: Sequence[Analysis], jobs: int, scheduler: str | None) -> Iterator[Outcome]:
    """On the `scheduler` at that address, or else on `jobs` local processes. Outcomes come as they finish."""
    try:
        import distributed
    except ImportError:
        raise RtmonError(
            '--jobs and --scheduler need Dask. Install rtmon with its extra: ".[cluster]".'
        ) from None
    with ExitStack() as stack:
        address = scheduler or stack.enter_context(_local_cluster(distributed, min(jobs, len(analyses))))
        try:
            client = stack.enter_context(distributed.Client(address, timeout=_CONNECT_TIMEOUT_S))
        except (OSError, ValueError):
            raise RtmonError(f"No Dask scheduler answers at {scheduler}. Check --scheduler.") from None
        tasks = {client.submit(_task, analysis, pure=False): analysis for analysis in analyses}
        suspects = []
        for task in distributed.as_completed(tasks):
            if task.status == "finished":
                yield task.result()
            else:
                suspects.append(tasks[task])
        # Dask blames every task queued on a worker that dies, so each gets another try on its own.
        for analysis in suspects:
            try:
                yield client.submit(_task, analysis, pure=False).result()
            except Exception as error:
                yield Outcome(
                    analysis, error=f"{analysis.path} was lost on the cluster: {type(error).__name__}"
                )


def _task(analysis: Analysis) -> Outcome:
    # Dask runs a task again if its worker died between finishing and reporting.
    return Outcome(analysis) if is_done(analysis) else attempt(analysis)


def _local_cluster(distributed: Any, n_workers: int) -> Any:
    return distributed.LocalCluster(
        n_workers=n_workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
        silence_logs=logging.CRITICAL,
    )
