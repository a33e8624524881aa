"""A Dask cluster, as an executor."""

import logging
from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager
from typing import Any

from seroplan._version import __version__
from seroplan.core.errors import InputError, quoted


class ClusterLost(InputError):
    """No fault of any one place."""


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError(
                "A `scheduler` needs the extra for clusters. In seroplan's folder: pip install '.[cluster]'",
                option="scheduler",
            ) from None
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        connect: Any = Client
        try:
            self._client = connect(address, timeout=10, set_as_default=False)
        except (OSError, ValueError, TypeError):
            raise InputError(
                f"No Dask `scheduler` answers at {quoted(address)}. Start one with: dask scheduler",
                option="scheduler",
            ) from None
        try:
            self._check_workers()
        except InputError:
            self.close()
            raise
        self.executor: Executor = self._client.get_executor(pure=False)

    @property
    def threads(self) -> int:
        return max(sum(self._client.nthreads().values()), 1)

    def share(self, job: object) -> object:
        """A handle that tasks pass in the job's place.

        As a task and not as data, it outlives a lost worker.
        """
        return self._client.submit(_same, job, pure=False)

    @contextmanager
    def reporting_loss(self) -> Iterator[None]:
        from distributed import KilledWorker

        try:
            yield
        except Exception as error:
            if isinstance(error, KilledWorker):
                fault = "Several workers of the `scheduler` died on one task. They may need more memory."
            elif isinstance(error, CancelledError) or self._client.status != "running":
                fault = "The `scheduler` stopped answering."
            else:
                raise
            raise ClusterLost(
                f"{fault} A study's finished parts are kept: run it again to go on.", option="scheduler"
            ) from None

    def close(self) -> None:
        self._client.close()

    def _check_workers(self) -> None:
        try:
            self._client.wait_for_workers(1, timeout=60)
        except TimeoutError:
            raise InputError(
                "The `scheduler` has no workers. Start some with: dask worker ADDRESS", option="scheduler"
            ) from None

        # A local function travels whole, so even a worker without seroplan can load it.
        def installed() -> str:
            import seroplan._version

            return seroplan._version.__version__

        versions = self._client.run(installed, on_error="return")
        if any(version != __version__ for version in versions.values()):
            raise InputError(
                f"Every worker of the `scheduler` needs seroplan {__version__}.", option="scheduler"
            )


def _same(job: object) -> object:
    return job
