import pytest

import jsshybrid as jss
from jsshybrid.bench.contenders import settle
from jsshybrid.instances import catalogue
from scripts import reproduce


@pytest.mark.parametrize("paper", reproduce.PAPERS.values(), ids=reproduce.PAPERS)
def test_every_line_names_known_instances_and_a_method_or_parameter_file(paper):
    assert paper.quick_lines()
    for line in paper.lines:
        assert set(catalogue.expand(line.instances)) <= set(catalogue.entries())
        assert settle([line.entrant], {})


@pytest.mark.parametrize(("paper", "published"), [("tssa", "0.11"), ("iterated-greedy", "13.72")])
def test_the_papers_figure_stands_beside_ours(capsys, paper, published):
    assert reproduce.main([paper, "--time-limit", "0.05"]) == 0
    lines = capsys.readouterr().out.splitlines()
    _, method, _, _, ours, theirs = lines[3].split()
    assert (method, theirs) == (paper, published)
    assert float(ours) > 0
    assert any("budget is not the paper's" in line for line in lines)


def test_a_table_never_shows_the_opening_schedule(monkeypatch, capsys):
    # One move from a random schedule is far worse than the opening, which is 15% above the best.
    line = reproduce.Line("ta01", "tssa", None, iterations=1)
    monkeypatch.setitem(reproduce.PAPERS, "tssa", reproduce.Paper("", [line], "ta01", None))
    assert reproduce.main(["tssa", "--full"]) == 0
    opening = jss.solve(jss.read("ta01"), "tssa", iterations=0).makespan
    assert float(capsys.readouterr().out.splitlines()[3].split()[-1]) > 100 * opening / 1231 - 99


def test_budgets_are_the_papers():
    assert [line.seconds for line in reproduce.PAPERS["iterated-greedy"].lines] == [
        25,
        35,
        80,
        100,
        125,
    ]
    brkga = reproduce.PAPERS["brkga"]
    for lines in (brkga.lines, brkga.quick_lines()):
        assert len({(line.iterations, line.seconds) for line in lines}) == 1
        assert lines[0].seconds is None
