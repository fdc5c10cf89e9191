"""How a report's kernel is started: on this very interpreter, and with its files in one folder."""

import os
import subprocess
from pathlib import Path
from typing import Any

from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import AsyncKernelManager
from jupyter_client.provisioning.local_provisioner import LocalProvisioner

from threshold_nb.report.spare_kernel import PYTHON, adopt, environment

_LONGEST_SOCKET_PATH = 90
_LAUNCHER = [*PYTHON, "-m", "ipykernel_launcher"]


class _Adopting(LocalProvisioner):
    async def launch_kernel(self, cmd: list[str], **options: Any) -> Any:
        process = adopt(cmd[len(_LAUNCHER) :], str(options["cwd"]), dict(options["env"]))
        if process is None:
            return await super().launch_kernel(cmd, **options)
        self.process = process
        self.pid = process.pid
        self.pgid = process.pid
        return self.connection_info


def manager_for(scratch: Path, made: list[Any], is_ours: bool, cores: int) -> type:
    """A class, of which papermill makes one. That is added to `made`."""
    arguments = ["-f", "{connection_file}", f"--IPKernelApp.extra_extensions={__package__}.kernel"]
    settings = environment() | {
        "IPYTHONDIR": str(scratch / "ipython"),
        "LOKY_MAX_CPU_COUNT": str(cores),
    }
    spec = KernelSpec(argv=[*_LAUNCHER, *arguments], env=settings, language="python")

    class Pinned(AsyncKernelManager):
        """It never looks for an installed kernel, which might be another environment's."""

        def __init__(self, **options: Any) -> None:
            super().__init__(connection_file=str(scratch / "kernel.json"), **options)
            if os.name == "posix" and len(os.fsencode(scratch)) < _LONGEST_SOCKET_PATH:
                self.transport = "ipc"
                self.ip = str(scratch / "kernel")
            if is_ours:
                self.provisioner = _Adopting(kernel_spec=spec, parent=self)
            made.append(self)

        @property
        def kernel_spec(self) -> KernelSpec:
            return spec

        async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
            # What a cell writes comes back as its output; the process's own streams are not ours.
            await super().start_kernel(
                **options, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
            )

    return Pinned
