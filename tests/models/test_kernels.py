import os
import subprocess
import sys

import numba
import pytest

from dayahead.models.kernels import kernels_of
from dayahead.models.registry import parse_model
from dayahead.solvers.compiling import Kernel
from tests.leakage import DAY, untouched_history
from tests.support import forecast

# Between them, they take every way into a kernel.
MODELS = [
    *("ensemble", "arx-j-cj:window=90,features=full", "expert", "ar-how", "lasso:window=90"),
    *("bagging:window=540,resamples=2,block=2", "lear:window=400", "dk-p3", "har-cv-jv:test=cpr"),
    *("arfimax:window=120,garch=egarch,dist=skewt,quantiles=true", "paths:window=200"),
]


@pytest.mark.parametrize("name", MODELS)
def test_a_model_calls_only_what_is_compiled_ahead_for_it(name, monkeypatch):
    calls, call = set(), Kernel.__call__

    def record(kernel, *arguments):
        calls.add((kernel, tuple(map(numba.typeof, arguments))))
        return call(kernel, *arguments)

    monkeypatch.setattr(Kernel, "__call__", record)
    forecast(name, untouched_history(), DAY, 2)
    ahead = {(each, types) for each in kernels_of([parse_model(name)]) for types in each.signatures}
    assert calls
    assert not [(kernel.name, types) for kernel, types in calls - ahead]


def test_a_model_without_solvers_has_no_kernels():
    assert kernels_of([parse_model("naive")]) == []


def test_the_command_fills_the_cache_and_loading_it_leaves_nothing_running(tmp_path):
    def python(script):
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path), "DAYAHEAD_WORKERS": "2"}
        return subprocess.check_output([sys.executable, "-c", script], env=environment, text=True)

    said = python("""if True:
        import psutil, threading
        from flows.cli import main
        assert main(["compile", "--model", "har-rv"]) == 0
        assert not psutil.Process().children() and threading.active_count() == 1
    """)
    assert "Compiled 2 of 2 kernels" in said
    assert str(tmp_path) in said
    said = python("""if True:
        from dayahead.models.kernels import kernels_of, load_kernels
        from dayahead.models.registry import parse_model
        models = [parse_model("har-rv")]
        print(load_kernels(models), [len(k.dispatcher.overloads) for k in kernels_of(models)])
    """)
    assert said == "0 [1, 1]\n"


def test_the_command_refuses_where_nothing_can_be_kept(cli, monkeypatch):
    monkeypatch.setattr(Kernel, "cache_folder", None)
    result = cli("compile")
    assert result.status == 1
    assert "NUMBA_CACHE_DIR" in result.err
