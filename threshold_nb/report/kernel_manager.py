"""How a report's kernel is started: on this very interpreter, and with its files in one folder."""

import os
import subprocess
from pathlib import Path
from typing import Any

from jupyter_client.asynchronous.client import AsyncKernelClient
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from jupyter_client.provisioning.local_provisioner import LocalProvisioner

from threshold_nb.report.spare_kernel import PYTHON, adopt, environment

_LONGEST_SOCKET_PATH = 90
_LAUNCHER = [*PYTHON, "-m", "ipykernel_launcher"]


class _Adopting(LocalProvisioner):
    async def launch_kernel(self, cmd: list[str], **options: Any) -> Any:
        """Take over the spare process if there is one, and otherwise start a new one."""
        process = adopt(cmd[len(_LAUNCHER) :], str(options["cwd"]), dict(options["env"]))
        if process is None:
            return await super().launch_kernel(cmd, **options)
        self.process = process
        self.pid = process.pid
        self.pgid = process.pid
        return self.connection_info

    async def kill(self, restart: bool = False) -> None:
        """It also waits, where Jupyter would look only every tenth of a second."""
        await super().kill(restart)
        if self.process and os.name == "posix":  # on Windows that may be only its launcher
            self.process.wait()


class _LastingClient(AsyncKernelClient):
    """Serves every notebook of a kernel, since greeting one takes a fifth of a second."""

    _is_ready = False

    def start_channels(self, *arguments: Any, **options: Any) -> None:
        if not self._is_ready:
            super().start_channels(*arguments, **options)

    async def wait_for_ready(self, timeout: float | None = None) -> None:
        if not self._is_ready:
            await super().wait_for_ready(timeout)
            self._is_ready = True


class PinnedManager(AsyncKernelManager):
    """Manages a kernel on this interpreter. An installed one might be another environment's."""

    def __init__(self, scratch: Path, may_adopt: bool, cores: int) -> None:
        super().__init__(connection_file=str(scratch / "kernel.json"), kernel_name="python3")
        extension = f"--IPKernelApp.extra_extensions={__package__}.kernel"
        settings = {"IPYTHONDIR": str(scratch / "ipython"), "LOKY_MAX_CPU_COUNT": str(cores)}
        self._spec = KernelSpec(
            argv=[*_LAUNCHER, "-f", "{connection_file}", extension],
            env=environment() | settings,
            language="python",
        )
        self.client_factory = _LastingClient
        self._client: AsyncKernelClient | None = None
        if os.name == "posix" and len(os.fsencode(scratch)) < _LONGEST_SOCKET_PATH:
            self.transport = "ipc"
            self.ip = str(scratch / "kernel")
        if may_adopt:
            self.provisioner = _Adopting(kernel_spec=self._spec, parent=self)

    @property
    def kernel_spec(self) -> KernelSpec:
        """Our own, so that no installed kernel is looked for."""
        return self._spec

    async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
        """Start it with its own streams thrown away. What a cell writes comes back as output."""
        await super().start_kernel(**options, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)

    # AsyncKernelManager narrows its base's type in the same way.
    def client(self, **options: Any) -> AsyncKernelClient:  # type: ignore[override]
        """The kernel's one client. papermill asks for each notebook, and never closes it."""
        self._client = self._client or super().client(**options)
        return self._client

    async def end(self, at_once: bool) -> None:
        """Stop the kernel, if it still runs, and remove its files."""
        try:
            if self._client:
                self._client.stop_channels()
            if await self.is_alive():
                await self.shutdown_kernel(now=at_once)
        finally:
            await self.cleanup_resources()
