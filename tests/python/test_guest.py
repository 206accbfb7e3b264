"""Components in Python, and manners: exceptions, signals, threads and forks."""

import _thread
import os
import pickle
import signal
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
import proxnewton as pn
import pytest
import scipy.optimize as so
import support
from numpy.testing import assert_allclose
from scipy.special import xlogy


class Counts(pn.Loss):
    """The built-in "poisson". It notes each call's thread and length."""

    def __init__(self) -> None:
        self.calls: set[tuple[int, int]] = set()

    def terms(self, eta: Any, y: Any) -> Any:
        self.calls.add((threading.get_ident(), len(eta)))
        mean = np.exp(eta)
        return mean - y * eta, mean - y, mean

    def conjugate(self, derivative: Any, y: Any) -> Any:
        mean = derivative + y
        return np.where(mean < 0, np.inf, xlogy(mean, mean) - mean)

    def mean(self, eta: Any) -> Any:
        return np.exp(eta)


class Absolute(pn.Penalty):
    def value(self, x: Any, lam: float) -> float:
        return lam * np.abs(x).sum()

    def prox(self, z: Any, step: float, lam: float) -> Any:
        return z - z.clip(-step * lam, step * lam)


def test_a_python_loss_gets_whole_arrays_on_the_calling_thread() -> None:
    X, y = support.regression(20_000, 30)
    y, loss = np.round(np.exp(y / 4)), Counts()
    ours, built_in = (
        pn.Estimator(each, tol=1e-12, threads=2).fit(X, y) for each in (loss, "poisson")
    )
    assert loss.calls == {(threading.get_ident(), 20_000)}
    assert ours.dual_gap_ < 1e-12
    assert_allclose(pickle.loads(pickle.dumps(ours)).predict(X), built_in.predict(X), rtol=1e-5)


def test_python_components_are_cross_validated_on_the_calling_thread() -> None:
    loss, settings = Counts(), {"lams": [0.3, 0.1, 0.01], "cv": 3, "tol": 1e-9, "threads": 2}
    ours = pn.EstimatorCV(loss, Absolute(), **settings).fit(*support.counts())
    built_in = pn.EstimatorCV("poisson", "l1", **settings).fit(*support.counts())
    assert {thread for thread, _ in loss.calls} == {threading.get_ident()}
    assert_allclose(ours.cv_mean_, built_in.cv_mean_, rtol=1e-4)


def test_a_wrong_shape_is_named() -> None:
    class Short(Absolute):
        def prox(self, z: Any, step: float, lam: float) -> Any:
            return z[:2]

    with pytest.raises(ValueError, match="the proximal point must be 12 x 1, but is 2 x 1"):
        pn.Estimator(penalty=Short()).fit(*support.regression())


@pytest.mark.parametrize("place", ["fun", "callback", "loss", "penalty", "folds"])
def test_an_exception_comes_back_as_itself(place: str) -> None:
    error = LookupError("mine")
    calls: list[None] = []

    def failing(function: Callable[..., Any]) -> Callable[..., Any]:
        def wrapped(*arguments: Any) -> Any:
            calls.append(None)
            if len(calls) == 4:
                raise error
            return function(*arguments)

        return wrapped

    loss = type("Failing", (Counts,), {"terms": failing(Counts.terms)})()
    penalty = type("Failing", (Absolute,), {"prox": failing(Absolute.prox)})()
    actions = {
        "fun": lambda: pn.minimize(failing(so.rosen), [0, 0], jac=so.rosen_der),
        "callback": lambda: pn.minimize(so.rosen, [0, 0], callback=failing(len)),
        "loss": lambda: pn.Estimator(loss).fit(*support.counts()),
        "penalty": lambda: pn.path(*support.counts(), penalty=penalty),
        "folds": lambda: pn.EstimatorCV(loss).fit(*support.counts()),
    }
    with pytest.raises(LookupError) as raised:
        actions[place]()
    assert raised.value is error
    assert len(calls) == 4


def endless(estimator: Any, **more: Any) -> Any:
    """Gradient steps on columns that are nearly parallel, for up to two minutes."""
    X, y = support.regression(2000, 50)
    X[:, 1:] = X[:, :1] + 1e-5 * X[:, 1:]
    settings = {"solver": {"method": "proximal-gradient"}, "max_iter": 10**9, "max_seconds": 120}
    return estimator("squared", "ridge", **settings | more).fit(X, y)


def press_ctrl_c() -> None:
    os.kill(os.getpid(), signal.SIGINT)


# The timer's thread runs only if the GIL is released. A solve that went on would reach its limit,
# and only then raise, so the test asks that the watchdog has not fired.
@pytest.mark.parametrize(
    ("estimator", "lams", "send"),
    [
        (pn.Estimator, {"lam": 1e-12}, press_ctrl_c),
        (pn.Estimator, {"lam": 1e-12}, _thread.interrupt_main),
        (pn.EstimatorCV, {"lams": [1e-12]}, press_ctrl_c),
    ],
)
def test_ctrl_c_stops_a_fit(estimator: Any, lams: Any, send: Callable[[], None]) -> None:
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer, watchdog = threading.Timer(0.5, send), threading.Timer(100, lambda: None)
    watchdog.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            endless(estimator, **lams)
        assert watchdog.is_alive()
    finally:
        timer.cancel()
        watchdog.cancel()
        signal.signal(signal.SIGINT, previous)
    assert pn.Estimator().fit(*support.regression()).status_ == "converged"


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.ConvergenceWarning")
def test_a_handler_that_does_not_raise_lets_the_fit_go_on() -> None:
    caught: list[int] = []
    previous = signal.signal(signal.SIGINT, lambda number, _: caught.append(number))
    timer = threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT))
    try:
        timer.start()
        status = endless(pn.Estimator, lam=1e-12, max_seconds=0.5).status_
        timer.join()
    finally:
        signal.signal(signal.SIGINT, previous)
    assert (status, caught) == ("time-limit", [signal.SIGINT])


def test_it_obeys_threadpoolctl_and_survives_a_fork() -> None:
    program = """
        import os, signal, numpy as np, proxnewton as pn, threadpoolctl
        X = np.random.default_rng(0).normal(size=(20000, 60))
        def new_threads():
            before = set(os.listdir("/proc/self/task"))
            assert abs(pn.Lasso(0.1).fit(X, X[:, 0]).coef_[0] - 0.9) < 0.01
            return len(set(os.listdir("/proc/self/task")) - before)
        with threadpoolctl.threadpool_limits(1):
            print(new_threads())
        print(new_threads(), flush=True)
        if os.fork() == 0:
            signal.alarm(300)
            os._exit(10 + new_threads())
        print(os.waitstatus_to_exitcode(os.wait()[1]), new_threads())
    """
    assert support.run_python(program, OMP_NUM_THREADS="3").split() == ["0", "2", "12", "2"]
