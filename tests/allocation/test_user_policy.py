from pathlib import Path

import pytest

from hexcell import InputError, RunError
from tests.support import EXAMPLES, in_memory, logs_of, rows_of, simulated, trace_file

pytestmark = pytest.mark.usefixtures("work")

SMALL = {"layout": "4x4", "warmup": 0, "seconds": 300}
ENGINES = pytest.mark.parametrize(
    "run", [lambda **s: simulated(log=True, **s), in_memory], ids=["simulate", "emulate"]
)


def policy(body, attributes=""):
    Path("mine.py").write_text(
        "import hexcell\nimport numpy as np\n\nclass Mine(hexcell.Policy):\n"
        f"    {attributes}\n    @staticmethod\n    def decide(view, event):\n        {body}\n"
    )
    return "mine.py:Mine"


@pytest.mark.slow
def test_the_example_decides_alike_plain_and_compiled_on_both_engines():
    source = (EXAMPLES / "my_policy.py").read_text()
    Path("fast.py").write_text(source.replace("compiled = False", "compiled = True"))
    for run in (lambda **s: simulated(log=True, **s), in_memory):
        plain = run(policy=f"{EXAMPLES}/my_policy.py:Packer", **SMALL)
        assert logs_of(plain) == logs_of(run(policy="fast.py:Packer", **SMALL))
        assert plain.summary.violations == 0
        assert plain.summary.moves_per_call > 0


@pytest.mark.slow
def test_many_runs_of_a_plain_policy_match_single_ones():
    settings = SMALL | {"policy": f"{EXAMPLES}/my_policy.py:Packer", "channels": 35}
    together = rows_of(simulated(runs=3, **settings), "runs", "seed", "blocked")
    assert together == [
        (seed, simulated(runs=1, seed=seed, **settings).summary.calls.blocked) for seed in (1, 2, 3)
    ]


@ENGINES
def test_it_sees_just_its_reach_with_itself_first(run):
    body = (
        "raise Exception((view.ring.tolist(), view.q[0].item(), view.r[0].item(), view.used.shape))"
    )
    with pytest.raises(RunError, match=r"\(\[0, 1, 1, 2, 2, 2, 3, 3, 3, 3\], 6, 6, \(10, 70\)\)"):
        run(policy=policy(body, "reach = 3"), trace=trace_file([(1, 48, 5)]))


@ENGINES
@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("return view.mine | view.free", "returned 70 channels, where the cell needs 0 or 1"),
        ("return np.arange(70) == 0", r"took channels that are not free here: \[0\]"),
        ("return None", "returned None, not a NumPy array of 70 booleans"),
        ("return np.zeros(3, bool)", r"returned an array of bool with shape \(3,\)"),
        (
            "return 1 / 0",
            r'raised:\nTraceback.*\n  File ".*mine.py", line 8, in decide\n    return 1 / 0',
        ),
    ],
)
def test_a_bad_answer_stops_the_run_with_the_cell_and_the_event(run, body, cause):
    where = r"in cell [35], at the arrival of call [01] \([19].000000 s\), the policy "
    with pytest.raises(RunError, match=where + cause):
        run(policy=policy(body), trace=trace_file([(1, 5, 50), (9, 3, 50)]))


@ENGINES
def test_it_may_not_keep_the_channel_of_a_call_that_ended(run):
    with pytest.raises(
        RunError, match=r"at the end of call 0 .* returned 1 channels, where the cell needs 0"
    ):
        run(policy=policy("return np.arange(70) == 0"), trace=trace_file([(1, 5, 2)]), seconds=10)


@pytest.mark.slow
@ENGINES
def test_a_compiled_policy_that_raises_has_its_own_traceback(run):
    body = "return view.used[1000].copy()"
    with pytest.raises(RunError, match=r'(?s)in cell 5, .*mine.py", line 8.*IndexError'):
        run(policy=policy(body, "compiled = True"), trace=trace_file([(1, 5, 50)]))


@pytest.mark.parametrize(
    ("body", "attributes", "cause"),
    [
        ("return (", "", "mine.py, line 8: "),
        ("pass", "import no_such_thing", "mine.py, line 5: ModuleNotFoundError"),
        ("pass", "reach = 1", "has reach 1; it must be 0, or"),
        ("return open('x')", "compiled = True", "numba cannot compile Mine.decide"),
        ("return 3", "compiled = True", "not an array of booleans"),
    ],
)
def test_a_file_that_cannot_work_is_bad_input(body, attributes, cause):
    with pytest.raises(InputError, match=cause):
        simulated(policy=policy(body, attributes))
    assert not Path("runs").exists()


def test_a_wrong_class_name_lists_the_right_ones():
    with pytest.raises(InputError, match=r"named Yours \(it has Mine\)"):
        simulated(policy=policy("pass").replace("Mine", "Yours"))
