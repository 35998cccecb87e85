import numpy as np
import pytest

from dayahead.solvers.compiling import array_kernel, kernel


@kernel
def _returns_its_argument(values):
    return values


@array_kernel
def _makes_an_array(size):
    return np.empty(size)


@kernel
def _would_leak(size):
    return len(_makes_an_array(size))


@array_kernel
def _calls_the_first(values):
    return len(_returns_its_argument(values))


@array_kernel
def _calls_the_other(values):
    return _would_leak(len(values))


@pytest.mark.parametrize("caller", [_calls_the_first, _calls_the_other])
def test_a_kernel_that_would_miscount_references_is_refused(caller):
    with pytest.raises(Exception, match="must be an array_kernel"):
        caller(np.zeros(3))
