"""What only a real process shows: streams, signals, threads and what it imports."""

import os
import signal
import subprocess
import sys

import pytest
from pytest import approx
from support.command_line import PROXVI, after_running, as_process

from proxvi.cli import BLAS_THREADS

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals")

CTRL_C_AT_STEP_TWO = """
import signal
from proxvi.cli.screen import JsonScreen
signal.signal(signal.SIGINT, signal.default_int_handler)
JsonScreen.step = lambda _, step: step.k == 2 and signal.raise_signal(signal.SIGINT)
"""
CTRL_C_AT_START_UP = """
import signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(
    lambda event, names: (event, *names[:1]) == ("import", "datetime")
    and signal.raise_signal(signal.SIGINT)
)
"""
DEATH_AFTER_A_STEP = """
import os
from proxvi.ipp.stopping import Stopping
Stopping.after = lambda *_: os._exit(9)
"""
THREADS_AT_EACH_ROW = """
import os
from proxvi.cli import console
console.say = lambda *_: print(len(os.listdir("/proc/self/task")))
"""
WITHOUT_KERNELS = """
import sys
from importlib.machinery import ExtensionFileLoader, PathFinder

class NoKernels:
    def find_spec(self, name, path, target=None):
        spec = PathFinder.find_spec(name, path) if name.startswith("proxvi.") else None
        if spec and isinstance(spec.loader, ExtensionFileLoader):
            raise ModuleNotFoundError(f"No module named {name!r}", name=name)

sys.meta_path.insert(0, NoKernels())
"""


def at_exit(expression):
    """The command line, which then prints a value on standard error."""
    printing = f"atexit.register(lambda: print({expression}, file=sys.stderr))"
    return after_running(f"import atexit, os, sys\n{printing}")


def into(stdout, *arguments):
    command = [*PROXVI, *map(str, arguments)]
    return subprocess.run(command, stdout=stdout, stderr=subprocess.PIPE, text=True, timeout=60)


def test_a_model_can_come_from_standard_input(networks):
    ran = as_process("solve", "-", "--json", stdin=(networks / "braess.yaml").read_text())
    assert (ran.status, ran.err, ran.json["total_cost"]) == (0, "", approx(552))


@posix
@pytest.mark.parametrize("options", [[], ["--json"]])
def test_a_closed_pipe_ends_quietly_and_costs_no_file(networks, tmp_path, options):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "wb") as pipe:
        done = into(pipe, "solve", networks / "town.yaml", "--flows", tmp_path / "f.csv", *options)
    assert done.returncode in (0, 128 + signal.SIGPIPE) and done.stderr == ""
    assert (tmp_path / "f.csv").read_text().startswith("id,from,to,flow,cost,")


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_disk_is_not_a_success(networks):
    with open("/dev/full", "wb") as full:
        done = into(full, "solve", networks / "braess.yaml", "--json")
    assert (done.returncode, done.stderr) == (2, "error: No space left on device\n")


@posix
@pytest.mark.parametrize("network", ["nagurney9", "town"])
def test_ctrl_c_gives_the_best_result_so_far(networks, network):
    command = after_running(CTRL_C_AT_STEP_TWO)
    ran = as_process("solve", networks / f"{network}.yaml", "--json", command=command)
    assert (ran.status, ran.json["status"], len(ran.json["iterations"])) == (1, "interrupted", 2)
    assert 1e-10 < ran.json["gap"] < 1 and ran.json["total_cost"] > 0


@posix
def test_ctrl_c_at_start_up_is_not_taken_for_a_fault(networks):
    ran = as_process("solve", networks / "braess.yaml", command=after_running(CTRL_C_AT_START_UP))
    assert ran == (-signal.SIGINT, "", "")


@posix
def test_a_citys_rows_appear_before_it_is_solved(networks):
    command = after_running(DEATH_AFTER_A_STEP)
    ran = as_process("solve", networks / "town.yaml", command=command, PYTHONUNBUFFERED="")
    assert ran.status == 9 and ran.out.splitlines()[-1].split()[0] == "1"


@posix
def test_tables_fit_the_terminal(networks):
    import pty
    import termios

    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 60))
    unsized = {name: value for name, value in os.environ.items() if name != "COLUMNS"}
    command = [*PROXVI, "compile", networks / "problem3.yaml"]
    with subprocess.Popen(command, stdout=terminal, env=unsized), open(screen, "rb") as shown:
        lines = iter(shown.readline, b"No errors found.\r\n")
        assert 50 < max(len(line.decode().rstrip()) for line in lines) <= 60
    os.close(terminal)


def test_an_ascii_terminal_gets_the_symbols_spelled_out(networks):
    ran = as_process("solve", networks / "nagurney9.yaml", PYTHONIOENCODING="ascii")
    assert ran.status == 0 and "lambda_k" in ran.out and "a -> e" in ran.out
    assert max(map(len, ran.out.splitlines())) <= 80


@pytest.mark.parametrize("network", ["nagurney9", "town"])
def test_a_solve_imports_no_package_that_it_does_not_need(networks, network):
    command = at_exit("*sys.modules")
    ran = as_process("solve", networks / f"{network}.yaml", command=command)
    assert ran.status == 0 and not {"scipy", "typer", "rich"} & set(ran.err.split())


@pytest.mark.skipif(sys.platform != "linux", reason="counts threads in /proc")
def test_one_thread_means_one_whatever_the_environment_says(networks):
    many = dict.fromkeys(BLAS_THREADS, "4")
    town = networks / "town.yaml"
    ran = as_process(
        "solve", town, "--threads=1", command=after_running(THREADS_AT_EACH_ROW), **many
    )
    assert (ran.status, set(ran.out.split())) == (0, {"1"})


def test_without_kernels_only_a_city_is_refused(networks):
    command = after_running(WITHOUT_KERNELS)
    small = as_process("solve", networks / "nagurney9.yaml", "--json", command=command)
    assert small.json["status"] == "converged"
    selected = as_process("solve", networks / "nagurney9.yaml", "--select-link=b", command=command)
    assert selected.status == 0 and "no compiled kernels" in selected.err
    city = as_process("solve", networks / "town.yaml", command=command)
    assert city.status == 2 and "install a C compiler" in city.err
