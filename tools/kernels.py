"""Start each notebook's kernel as a fork of one process that has already imported the libraries.

The imports take about as long as a page's own work. Each page still has a process and a kernel to
itself, and nothing outlasts the command. Only Linux forks safely; elsewhere kernels start as usual.
"""

import atexit
import functools
import gc
import importlib
import json
import os
import signal
import subprocess
import sys
import threading
import warnings
from pathlib import Path

import psutil

#: What most pages import, or SymPy and Matplotlib import for them.
LIBRARIES = (
    "ipykernel.debugger",
    "ipykernel.kernelapp",
    "matplotlib.backends.backend_agg",
    "matplotlib.pyplot",
    "pandas",
    "scipy.stats",
    "sympy.physics.units",
)
ENVIRONMENT = {
    **os.environ,
    "MPLBACKEND": "module://matplotlib_inline.backend_inline",
    "OPENBLAS_NUM_THREADS": "1",  # Pages run side by side.
    "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ.get("PATH", "")]),
    "PYDEVD_DISABLE_FILE_VALIDATION": "1",
    "SYMPY_CACHE_SIZE": "none",  # No limit
}
_ONE_AT_A_TIME = threading.Lock()


def use_forks() -> None:
    """From now on, have Jupyter's client start its kernels here."""
    from jupyter_client.provisioning import local_provisioner

    if sys.platform == "linux":
        local_provisioner.launch_kernel = launch


class Kernel(psutil.Process):
    """As much of a ``Popen`` as Jupyter's client uses."""

    stdin = stdout = stderr = None

    def poll(self) -> int | None:
        return None if self.is_running() and self.status() != psutil.STATUS_ZOMBIE else 0

    wait = poll  # The client polls until the end, and only then waits.


def launch(command: list[str], cwd: str | None = None, **_: object) -> Kernel:
    request = [command[command.index("-f") :], os.path.abspath(cwd or ".")]
    with _ONE_AT_A_TIME:
        print(json.dumps(request), file=server().stdin, flush=True)
        reply = server().stdout.readline()
    if not reply:
        raise RuntimeError("The libraries could not be imported. The cause is printed above.")
    return Kernel(int(reply))


@functools.cache
def server() -> subprocess.Popen[str]:
    command, pipe = [sys.executable, "-P", __file__], subprocess.PIPE
    process = subprocess.Popen(command, stdin=pipe, stdout=pipe, text=True, env=ENVIRONMENT)
    atexit.register(process.communicate)
    return process


def serve() -> None:
    """Fork a kernel for each line of input, and print its process id."""
    gc.disable()
    for name in LIBRARIES:
        importlib.import_module(name)
    sys.modules["pandas"].set_option("display.max_columns", 20)  # As if imported in a kernel
    with warnings.catch_warnings(action="error"):  # A page that warns must fail.
        importlib.import_module("onefactor.book")
    gc.freeze()
    gc.set_threshold(50_000)
    gc.enable()
    children = []
    try:
        for line in sys.stdin:
            if not (child := os.fork()):
                children.clear()
                return run_kernel(*json.loads(line))
            children.append(child)
            os.setpgid(child, child)  # The client signals the kernel's whole group.
            print(child, flush=True)
    finally:
        for child in children:
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)


def run_kernel(arguments: list[str], folder: str) -> None:
    from ipykernel.kernelapp import IPKernelApp

    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    os.chdir(folder)
    arguments.append("--HistoryManager.enabled=False")
    IPKernelApp.launch_instance(arguments, parent_handle=os.getppid())


if __name__ == "__main__":
    serve()
