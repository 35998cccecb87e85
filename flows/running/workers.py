"""Where chunks of days are computed: on this machine's threads, or on a Dask cluster."""

from collections.abc import Iterator
from concurrent.futures import Future
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any, Protocol, TypeVar
from urllib.parse import urlsplit

from prefect import Task
from prefect.cache_policies import NO_CACHE
from prefect.settings import get_current_settings

from dayahead.errors import DayaheadError, UsageError
from dayahead.pipeline.forecasting.code_version import code_version
from dayahead.solvers.cores import core_count, one_blas_thread
from flows.server.connecting import is_loopback
from tasks.forecasts import as_is
from tasks.messages import say

Result = TypeVar("Result", covariant=True)

_WORKER_WAIT_SECONDS = 120


class Pending(Protocol[Result]):
    def result(self) -> Result: ...


class Workers:
    """The flow's own threads."""

    def count(self) -> int:
        return core_count()

    def submit(self, task: Task[..., Result], *arguments: Any) -> Pending[Result]:
        return task.submit(*map(as_is, arguments))

    def call(self, task: Task[..., Result], *arguments: Any) -> Result:
        """On this thread."""
        return task(*map(as_is, arguments))


class InThisTask(Workers):
    """For a single day, whose steps need no tasks of their own."""

    def submit(self, task: Task[..., Result], *arguments: Any) -> Pending[Result]:
        done = Future[Result]()
        done.set_result(self.call(task, *arguments))
        return done

    def call(self, task: Task[..., Result], *arguments: Any) -> Result:
        return task.fn(*arguments)


class _Cluster(Workers):
    """Each task carries its inputs and returns its results, so workers need no shared disk."""

    def __init__(self, client: Any) -> None:
        self._client = client
        # Workers cannot report to a Prefect server on our loopback, and do not have to.
        self._reports = not is_loopback(urlsplit(get_current_settings().api.url or "").hostname)

    def count(self) -> int:
        return max(sum(self._client.nthreads().values()), 1)

    def submit(self, task: Task[..., Result], *arguments: Any) -> Pending[Result]:
        function: Any = _on_worker
        if self._reports:
            function = Task(_on_worker, name=task.name, cache_policy=NO_CACHE, persist_result=False)
        parcel = _Parcel(task, arguments, code_version())
        pending: Pending[Result] = self._client.submit(function, parcel, pure=False)
        return pending


class _Parcel:
    """An object that neither Prefect nor Dask looks into."""

    def __init__(self, task: Task[..., Any], arguments: tuple[Any, ...], version: str) -> None:
        self.task, self.arguments, self.version = task, arguments, version


def _on_worker(parcel: _Parcel) -> Any:
    if parcel.version != code_version():
        raise DayaheadError(
            f"A Dask worker runs dayahead {code_version()}, but this machine runs "
            f"{parcel.version}. Install the same release on all."
        )
    _limit_blas()
    return parcel.task.fn(*parcel.arguments)


@cache
def _limit_blas() -> ExitStack:
    """Once and for good: a worker's tasks overlap, so none could restore the limit."""
    limit = ExitStack()
    limit.enter_context(one_blas_thread())
    return limit


@contextmanager
def workers_at(scheduler: str | None) -> Iterator[Workers]:
    if not scheduler:
        yield Workers()
        return
    try:
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise UsageError(
            'A Dask scheduler needs the extra `dask`: run pip install ".[dask]" in the checkout.'
        ) from None
    with DaskTaskRunner(address=scheduler) as runner:
        try:
            runner.client.wait_for_workers(1, timeout=_WORKER_WAIT_SECONDS)
        except (OSError, ValueError) as error:
            raise DayaheadError(
                f"The Dask cluster at {scheduler} cannot be used: {error}"
            ) from None
        cluster = _Cluster(runner.client)
        say(f"Using {cluster.count()} threads of the Dask cluster at {scheduler}")
        yield cluster
