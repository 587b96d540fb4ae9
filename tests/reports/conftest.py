import pytest

import jsshybrid as jss


@pytest.fixture
def odd():
    """A result on a clock scale whose labels look like markup. Its critical path is 0, 2, 3."""
    instance = jss.Instance(
        job_lengths=[2, 3],
        machines=[0, 1, 0, 1, 0],
        durations=[4, 2, 3, 3, 0],
        precedences=[(0, 1), (2, 3), (2, 4)],
        job_labels=["</script><script>boom()", "$x^$ ${data}\x07"],
        machine_labels=["<b>Saw</b>", "_$\\frac$ &amp;"],
        time_scale=jss.TimeScale(4, clock=True),
        name="</title><img src=x>",
    )
    schedule = jss.Schedule(instance, [0, 4, 4, 7, 7])
    return jss.Result(
        schedule=schedule, lower_bound=2.25, method="m", seconds=1, iterations=1, seed=0
    )


@pytest.fixture
def huge():
    """30,000 operations: machine 0 works throughout, machine 1 for the first half."""
    instance = jss.Instance(
        job_lengths=[1] * 30_000, machines=[0] * 20_000 + [1] * 10_000, durations=[1] * 30_000
    )
    return jss.Schedule(instance, [*range(20_000), *range(10_000)])


@pytest.fixture
def visit(new_page, tmp_path):
    """Opens the report of a plan. The browser's own time zone has summer time."""

    def visit(subject, is_phone=False, **settings):
        jss.save(subject, tmp_path / "report.html", **settings)
        page = new_page(is_phone=is_phone, timezone_id="Europe/Berlin")
        page.goto((tmp_path / "report.html").as_uri())
        page.wait_for_selector("canvas[data-view]")
        return page

    return visit
