import pytest

from jsshybrid.bench.contenders import settle
from jsshybrid.instances import catalogue
from scripts import reproduce


@pytest.mark.parametrize("paper", reproduce.PAPERS.values(), ids=reproduce.PAPERS)
def test_every_line_names_known_instances_and_a_method_or_parameter_file(paper):
    assert paper.quick_lines()
    for line in paper.lines:
        assert set(catalogue.expand(line.instances)) <= set(catalogue.entries())
        assert settle([line.entrant], {})


@pytest.mark.parametrize(("paper", "published"), [("tssa", "0.11"), ("iterated-greedy", "6.50")])
def test_the_papers_figure_stands_beside_ours(capsys, paper, published):
    assert reproduce.main([paper, "--time-limit", "0.01"]) == 0
    lines = capsys.readouterr().out.splitlines()
    _, method, _, _, ours, theirs = lines[3].split()
    assert (method, theirs) == (paper, published)
    assert float(ours) > 0
    assert any("budget is not the paper's" in line for line in lines)
