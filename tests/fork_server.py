"""Starts the program in a fork of a Python that has its libraries loaded, which saves most of a short run's time.

    python fork_server.py serve SOCKET
    python -I -S fork_server.py run SOCKET -m physarum_hpc study.yaml

The second command stands in for `python -m physarum_hpc study.yaml`, also under mpirun. It hands its arguments,
environment, folder and open files to the server, passes signals on to the fork, and ends as the fork did. If it is
killed, so is the fork. MPI, PETSc and HDF5 are not started in advance: each fork starts them for itself.
"""

# The second command must start quickly, so it imports only modules that are built in. The server's are in functions.
import _signal
import _socket
import marshal
import os
import sys

PIDFD_OPEN = 434  # the system call's number, on every architecture
MESSAGE_BYTES = 2**20
PASSED_ON = _signal.SIGINT, _signal.SIGTERM, _signal.SIGUSR1
PRELOADED = (
    *(f"physarum_hpc.cli.{name}" for name in ("main", "arguments", "running", "tabulating", "designing", "drawing")),
    *("networkx", "scipy.sparse.csgraph", "scipy.spatial", "shapely", "pyproj", "runpy", "pkgutil"),
)


def run(address, words):
    # Some launchers give a rank its connection to them as an open file.
    files = [0, 1, 2, *([int(os.environ["PMI_FD"])] if "PMI_FD" in os.environ else [])]
    rights = b"".join(number.to_bytes(4, sys.byteorder) for number in files)
    request = marshal.dumps((words, dict(os.environ), os.getcwd(), os.getpid(), files))
    server = _socket.socket(_socket.AF_UNIX, _socket.SOCK_SEQPACKET)
    server.connect(address)
    server.sendmsg([request], [(_socket.SOL_SOCKET, _socket.SCM_RIGHTS, rights)])

    def pass_on(number, _):
        try:  # noqa: SIM105
            server.send(bytes([number]))
        except ConnectionError:  # the fork has ended
            pass

    for number in PASSED_ON:
        _signal.signal(number, pass_on)
    try:
        answer = server.recv(MESSAGE_BYTES)
    except ConnectionResetError:  # the server left a late signal unread, and its answer follows
        answer = server.recv(MESSAGE_BYTES)
    status = marshal.loads(answer)
    if status < 0:
        for number in PASSED_ON:
            _signal.signal(number, _signal.SIG_DFL)
        os.kill(os.getpid(), -status)
    os._exit(status)


def preload():
    import ctypes
    import gc
    import importlib.util
    import io
    from pathlib import Path

    gc.disable()
    for module in PRELOADED:
        importlib.import_module(module)
    from matplotlib.figure import Figure

    from physarum_hpc.study.section import Section

    sections = Section.__subclasses__()
    for section in sections:
        sections += section.__subclasses__()
        section.model_rebuild()
    # Matplotlib loads much of itself only when it first draws.
    for kind in ("png", "pdf"):
        Figure().text(0, 0, "a").figure.savefig(io.BytesIO(), format=kind)
    # Linking PETSc's many libraries is slow, and starts nothing.
    petsc4py = importlib.util.find_spec("petsc4py")
    builds = list(Path(petsc4py.origin).parent.rglob("PETSc.*.so")) if petsc4py else []
    if len(builds) == 1:
        ctypes.CDLL(builds[0])
    gc.freeze()  # or a fork would copy every page that the collector looks at
    gc.set_threshold(20_000)
    gc.enable()


def serve(address):
    """Serve until standard input closes."""
    import select
    import signal
    import socket

    listener = socket.socket(socket.AF_UNIX, socket.SOCK_SEQPACKET)
    listener.bind(address)
    listener.listen(64)
    print("ready", flush=True)
    pids, clients = {}, {}  # both by a descriptor that becomes readable when the fork ends
    while sys.stdin not in (ready := select.select([sys.stdin, listener, *pids, *clients.values()], [], [])[0]):
        for fork in list(pids):
            if fork in ready:
                status = os.waitstatus_to_exitcode(os.waitpid(pids.pop(fork), 0)[1])
                reply(clients.pop(fork), status)
                os.close(fork)
            elif clients[fork] in ready:
                number = clients[fork].recv(1)  # empty if the client was killed
                os.kill(pids[fork], number[0] if number else signal.SIGKILL)
        if listener in ready:
            client = listener.accept()[0]
            request, received, _, _ = socket.recv_fds(client, MESSAGE_BYTES, 4)
            if (pid := os.fork()) == 0:
                for connection in (listener, client, *clients.values()):
                    connection.close()
                become(*marshal.loads(request), received)
            for descriptor in received:
                os.close(descriptor)
            fork = ending_of(pid)
            pids[fork], clients[fork] = pid, client
    for pid in pids.values():
        os.kill(pid, signal.SIGKILL)


def ending_of(pid):
    """As os.pidfd_open, which conda-forge's Python lacks."""
    import ctypes

    descriptor = ctypes.CDLL(None).syscall(PIDFD_OPEN, pid, 0)
    assert descriptor >= 0, "the tests need Linux 5.3 or later, or PHYSARUM_TEST_FRESH=1"
    return descriptor


def reply(client, status):
    import contextlib

    with client, contextlib.suppress(OSError):
        client.send(marshal.dumps(status))


def enter_host_of(pid):
    """Join the client's namespaces, if it runs on a host of the test cluster."""
    import ctypes

    for kind in ("net", "uts", "ipc", "mnt"):
        if not os.path.samefile(f"/proc/{pid}/ns/{kind}", f"/proc/self/ns/{kind}"):
            with open(f"/proc/{pid}/ns/{kind}") as namespace:
                assert ctypes.CDLL(None).setns(namespace.fileno(), 0) == 0


def become(words, environment, folder, client_pid, files, received):
    """Take the client's place, run its command, and end."""
    for descriptor, number in zip(received, files, strict=True):
        os.dup2(descriptor, number)
        os.close(descriptor)
    # Python's streams remember what kind of file they were opened on.
    sys.stdout = sys.__stdout__ = os.fdopen(1, "w", closefd=False)
    sys.stderr = sys.__stderr__ = os.fdopen(2, "w", buffering=1, errors="backslashreplace", closefd=False)
    enter_host_of(client_pid)
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    try:
        run_as_python(words)
    except SystemExit as ending:
        if not isinstance(ending.code, int | None):
            raise
        shut_down(ending.code or 0)
    shut_down(0)


def run_as_python(words):
    """Do what `python -m MODULE`, `python -c CODE` or `python SCRIPT` would."""
    import runpy

    if words[0] == "-m":
        sys.argv, sys.path[0] = words[1:], os.getcwd()
        runpy.run_module(words[1], run_name="__main__", alter_sys=True)
    elif words[0] == "-c":
        sys.argv, sys.path[0] = ["-c", *words[2:]], ""
        exec(words[1], {"__name__": "__main__"})
    else:
        sys.argv, sys.path[0] = words, os.path.dirname(os.path.realpath(words[0]))
        runpy.run_path(words[0], run_name="__main__")


def shut_down(status):
    """End as Python would, but without freeing every object, for which a fork would have to copy all its pages."""
    import atexit
    import ctypes

    atexit._run_exitfuncs()  # noqa: SLF001
    sys.stdout.flush()
    sys.stderr.flush()
    if petsc := sys.modules.get("petsc4py.PETSc"):
        petsc._finalize()  # noqa: SLF001
    if (mpi := sys.modules.get("mpi4py.MPI")) and mpi.Is_initialized() and not mpi.Is_finalized():
        mpi.Finalize()
    ctypes.CDLL(None).fflush(None)
    os._exit(status)


if __name__ == "__main__":
    if sys.argv[1] == "run":
        run(sys.argv[2], sys.argv[3:])
    else:
        preload()
        serve(sys.argv[2])
