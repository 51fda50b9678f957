import threading
import time

import pytest

from proxvi.routing.team import Calls
from proxvi.routing.workers import WorkerPool


@pytest.mark.parametrize("threads", [1, 2, 7])
def test_each_task_of_each_job_is_done_once(threads):
    with WorkerPool(threads) as workers:
        for tasks in [*range(40), 1000]:
            done = []
            workers.run(Calls(done.append, tasks))
            assert sorted(done) == list(range(tasks))
        assert workers.map(str.upper, "abc") == ["A", "B", "C"]


def test_helpers_leave_when_idle_and_return_when_needed():
    before, meeting = threading.active_count(), threading.Barrier(3, timeout=60)
    with WorkerPool(3) as workers:
        for _ in range(2):
            assert sorted(workers.map(lambda _: meeting.wait(), range(3))) == [0, 1, 2]
            while threading.active_count() > before:
                time.sleep(0.01)


@pytest.mark.parametrize("failing", range(4))
def test_an_error_is_raised_once_the_other_tasks_have_ended(failing):
    done = []

    def work(task):
        time.sleep(0.001)
        done.append(1 / (task - failing))

    with WorkerPool(3) as workers:
        with pytest.raises(ZeroDivisionError):
            workers.map(work, range(4))
        assert len(done) == 3
        assert workers.map(abs, [-1, -2]) == [1, 2]
