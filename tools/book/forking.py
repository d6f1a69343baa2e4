"""Start kernels by forking a process that has imported the libraries, which is most of their cost.

``serve FD`` is that process. Jupyter starts, watches and kills ``stand_in SOCKET ARGUMENTS`` in a
kernel's place, and each of the two ends with the other. The package itself is imported afresh.
"""

import json
import os
import select
import signal
import socket
import sys

LIBRARIES = (
    "IPython.core.magics",
    "ipykernel.debugger",
    "ipykernel.kernelapp",
    "matplotlib.backends.backend_agg",
    "matplotlib.pyplot",
    "pandas",
    "scipy.interpolate",
    "scipy.ndimage",
    "scipy.optimize",
    "scipy.special",
    "sympy.combinatorics",
    "sympy.physics.units",  # simplify imports it
)


def stand_in(address: str, *arguments: str) -> None:
    """Ask for a kernel with this folder and environment, and wait for its end or Jupyter's."""
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    connection = socket.socket(socket.AF_UNIX)
    connection.connect(address)
    connection.sendall(f"{json.dumps([os.getcwd(), dict(os.environ), arguments])}\n".encode())
    # When a cell fails, Sphinx kills its other processes, which then cannot stop their kernels.
    while os.getppid() == int(os.environ["JPY_PARENT_PID"]):
        if select.select([connection], [], [], 0.5)[0]:
            break


def _become_kernel(connection: socket.socket) -> None:
    import tempfile
    import threading

    from ipykernel.kernelapp import IPKernelApp

    def end_with_the_stand_in() -> None:
        connection.recv(1)
        os._exit(0)

    folder, environment, arguments = json.loads(connection.makefile().readline())
    os.chdir(folder)
    os.environ.update(environment)
    sys.path[:0] = filter(None, environment.get("PYTHONPATH", "").split(os.pathsep))
    tempfile.tempdir = None
    threading.Thread(target=end_with_the_stand_in, daemon=True).start()
    IPKernelApp.launch_instance(arguments, parent_handle=1)  # with no parent to watch


def serve(descriptor: str) -> None:
    """Fork a kernel for each connection, until the standard input is closed."""
    import gc
    import importlib

    os.environ["PYDEVD_DISABLE_FILE_VALIDATION"] = "1"  # or importing the debugger prints a warning
    gc.disable()
    for library in LIBRARIES:
        importlib.import_module(library)
    gc.freeze()
    gc.enable()
    listener, kernels = socket.socket(fileno=int(descriptor)), []
    while listener in select.select([listener, sys.stdin], [], [])[0]:
        with listener.accept()[0] as connection:
            if (kernel := os.fork()) == 0:
                _become_kernel(connection)
                os._exit(0)
        kernels.append(kernel)
    for kernel in kernels:
        os.waitpid(kernel, 0)
    os._exit(0)


if __name__ == "__main__":
    role, *given = sys.argv[1:]
    (serve if role == "serve" else stand_in)(*given)
