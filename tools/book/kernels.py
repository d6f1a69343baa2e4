"""Start every page's kernel in the same way, whether the build, a tool or nbval asks for it."""

import atexit
import os
import socket
import subprocess
import sys
from importlib import import_module
from importlib.metadata import EntryPoint
from tempfile import TemporaryDirectory, gettempdir
from typing import Any

from jupyter_client.provisioning import KernelProvisionerFactory, LocalProvisioner

from tools.book import forking

INLINE = {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}  # Agg would show no figure
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}  # the cores are shared by page
# Python collects garbage after 700 new objects, which wastes much of a large import's time.
COLLECT_AFTER = 200_000
LONGEST_SOCKET_PATH = 100
SERVER = "DEMOMIG_KERNEL_SERVER"
FORKING = sys.platform == "linux" and len(gettempdir()) < LONGEST_SOCKET_PATH // 2


def fork_server() -> str:
    """Return the socket of the process that forks the kernels, which child processes share."""
    if SERVER not in os.environ:
        os.environ[SERVER] = _start_server()
    return os.environ[SERVER]


def _start_server() -> str:
    folder = TemporaryDirectory()
    address = os.path.join(folder.name, "server")
    with socket.socket(socket.AF_UNIX) as listener:
        listener.bind(address)
        listener.listen()
        server = subprocess.Popen(
            [sys.executable, "-P", forking.__file__, "serve", str(listener.fileno())],
            stdin=subprocess.PIPE,
            start_new_session=True,
            pass_fds=[listener.fileno()],
            env=os.environ | INLINE | ONE_THREAD | {"PYTHONPATH": ""},
        )
    atexit.register(folder.cleanup)
    atexit.register(server.communicate)
    return address


class Provisioner(LocalProvisioner):
    """A new Python process that shares no port, history or temporary file with another."""

    async def pre_launch(self, **kwargs: Any) -> dict[str, Any]:
        self.scratch = TemporaryDirectory(ignore_cleanup_errors=True)
        address = os.path.join(self.scratch.name, "kernel")
        if os.name == "posix" and len(address) < LONGEST_SOCKET_PATH and self.parent:
            # Two kernels that start together can pick the same free TCP port.
            self.parent.transport, self.parent.ip, self.parent.cache_ports = "ipc", address, False
        settings = INLINE | ONE_THREAD | {"TMPDIR": self.scratch.name}
        kwargs["env"] = {**kwargs.get("env", os.environ), **settings}
        kwargs["extra_arguments"] = [
            "--HistoryManager.hist_file=:memory:",
            f"--IPKernelApp.exec_lines=__import__('gc').set_threshold({COLLECT_AFTER})",
        ]
        launch = await super().pre_launch(**kwargs)
        if FORKING and "ipykernel_launcher" in launch["cmd"]:
            arguments = launch["cmd"][launch["cmd"].index("ipykernel_launcher") + 1 :]
            stand_in = [sys.executable, "-IS", forking.__file__, "stand_in"]
            launch["cmd"] = [*stand_in, fork_server(), *arguments]
        return launch

    async def shutdown_requested(self, restart: bool = False) -> None:
        if os.name == "posix":
            await self.kill()  # Python would spend half a second freeing its memory

    async def cleanup(self, restart: bool = False) -> None:
        await super().cleanup(restart)
        self.scratch.cleanup()


def use_provisioner() -> None:
    """Make it the default in this process."""
    import_module("matplotlib.font_manager")  # a kernel that has to build this cache may warn
    factory = KernelProvisionerFactory.instance()
    factory.provisioners["demomig"] = EntryPoint("demomig", "tools.book.kernels:Provisioner", "")
    factory.default_provisioner_name = "demomig"
