"""A compiled kernel is used again only while all of its source is unchanged, and its file sound."""

import importlib
import os
import signal
import sys

import numba
import pytest
from numba.core import event

from pushtasep import kernel_cache, show_progress

FILES = {
    "__init__": "",
    "constants": "from typing import NamedTuple\nSHIFT = 100\n"
    "class Pair(NamedTuple):\n    a: int\n    b: int\n",
    "inner": "from pushtasep.jit import subroutine\n@subroutine\ndef bump(x):\n    return x + 1\n",
    "middle": "from pushtasep.jit import subroutine\nfrom toy.inner import bump\n"
    "@subroutine\ndef twice(x):\n    return 2 * bump(x)\n",
    "outer": "from pushtasep.jit import kernel\nfrom toy.middle import twice\n"
    "from toy.constants import SHIFT\n"
    "@kernel\ndef run(pair):\n    return twice(pair.a) + SHIFT\n",
}


class Toy:
    """A package of kernels that is imported afresh for each call, as by a new process."""

    def __init__(self, folder):
        self.source, self.cache = folder / "toy", folder / "cache" / "pushtasep"
        self.source.mkdir()
        for name, text in FILES.items():
            (self.source / f"{name}.py").write_text(text)

    def edit(self, name, old, new):
        """Change a file, but not its date, as an upgrade can."""
        file = self.source / f"{name}.py"
        before = file.stat()
        file.write_text(file.read_text().replace(old, new))
        os.utime(file, ns=(before.st_atime_ns, before.st_mtime_ns))

    def forget(self):
        for name in [name for name in sys.modules if name.split(".")[0] == "toy"]:
            del sys.modules[name]
        kernel_cache.note_source.cache_clear()

    def call(self):
        self.forget()
        run = importlib.import_module("toy.outer").run
        value = run(sys.modules["toy.constants"].Pair(3, 5))
        return value, "compiled" if run.stats.cache_misses else "loaded"

    def kept(self):
        return [file for file in self.cache.iterdir() if file.suffix != ".lock"]


@pytest.fixture
def toy(tmp_path, monkeypatch):
    if numba.config.DISABLE_JIT:
        pytest.skip("nothing is compiled")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setattr(kernel_cache, "cache_folders", lambda: [tmp_path / "cache" / "pushtasep"])
    package = Toy(tmp_path)
    yield package
    package.forget()


def test_a_change_anywhere_in_a_kernels_source_compiles_it_again(toy):
    assert [toy.call(), toy.call()] == [(108, "compiled"), (108, "loaded")]
    toy.edit("inner", "x + 1", "x + 2")
    assert toy.call() == (110, "compiled")
    toy.edit("constants", "100", "200")
    assert toy.call() == (210, "compiled")
    toy.edit("constants", "a: int\n    b: int", "b: int\n    a: int")
    assert [toy.call(), toy.call()] == [(214, "compiled"), (214, "loaded")]


def test_an_empty_cut_or_altered_file_is_compiled_again(toy):
    toy.call()
    (file,) = toy.kept()
    sound = file.read_bytes()
    for damaged in (b"", sound[:1000], sound[:2000] + bytes([sound[2000] ^ 1]) + sound[2001:]):
        file.write_bytes(damaged)
        assert toy.call() == (108, "compiled")
    assert toy.call() == (108, "loaded")


def test_a_write_that_fails_halfway_leaves_nothing(toy, monkeypatch):
    def disk_full(path, data):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("pathlib.Path.write_bytes", disk_full)
    assert toy.call() == (108, "compiled")
    assert toy.kept() == []


def test_ctrl_c_in_a_finaliser_during_a_compilation_is_not_lost(toy):
    class Finalised:
        def __del__(self):
            signal.raise_signal(signal.SIGINT)

    class Interrupter(event.Listener):
        def on_start(self, _):
            Finalised()

        def on_end(self, _):
            pass

    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with (
            pytest.raises(KeyboardInterrupt),
            event.install_listener("numba:compile", Interrupter()),
        ):
            toy.call()
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, handler)
    assert toy.call()[0] == 108


def test_a_terminal_is_told_of_a_compilation_and_not_of_a_load(toy, capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    for told in (True, False):
        with show_progress():
            toy.call()
        assert ("Compiling" in capsys.readouterr().err) == told
