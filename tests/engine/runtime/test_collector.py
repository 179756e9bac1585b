"""The shortcuts for large problems leave no trace."""

import gc

import pytest

import taktline
from taktline.runtime.collector import collector_paused
from testkit.job_shops import random_shop


def test_the_collector_runs_again_after_a_failure(tmp_path):
    with pytest.raises(taktline.InputError):
        taktline.read_problem(tmp_path / "missing.json")
    assert gc.isenabled()


def test_a_collector_that_the_caller_paused_stays_paused():
    with collector_paused():
        taktline.validate(random_shop(1))
        assert not gc.isenabled()
    assert gc.isenabled()


def test_a_problem_is_validated_again_once_it_has_changed():
    problem = random_shop(1)
    assert taktline.validate(problem) == []
    problem.orders[0].quantity = 0
    for _ in range(2):
        assert [fault.place for fault in taktline.validate(problem)] == ["orders[0].quantity"]
