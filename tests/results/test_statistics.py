"""Intervals."""

import numpy as np
import pandas
import pytest

from hexcell.results.statistics import loss_rate, student_t

pytestmark = pytest.mark.usefixtures("work")


@pytest.mark.parametrize(
    ("degrees", "t"), [(1, 12.706), (5, 2.571), (9, 2.262), (49, 2.010), (10**6, 1.960)]
)
def test_students_t(degrees, t):
    assert student_t(degrees) == pytest.approx(t, rel=0.001)


def test_the_interval_of_equal_samples_is_the_textbook_one():
    estimate = loss_rate(np.array([[10, 90], [20, 80], [30, 70]]))
    assert (estimate.mean, estimate.ci95) == pytest.approx((0.2, 4.303 * 0.1 / 3**0.5))


def test_one_runs_interval_covers_the_truth_about_95_times_in_100(command):
    command("sweep", "--policy", "fca", "--runs", 300, "--out", "sweep", "--no-report")
    runs = pandas.read_csv("sweep/runs.csv")
    covered = abs(runs.blocked / runs.offered - 0.21458) <= runs.blocking_ci95
    assert 0.89 <= covered.mean() <= 0.99


def test_with_no_call_lost_the_interval_is_not_zero():
    assert loss_rate(np.array([[0, 10], [0, 20]])).ci95 == 0.1
