"""One shop in every layout, worded in several ways."""

import csv
import json
import shlex

import pandas as pd
import pytest

import jsshybrid as jss
from jsshybrid import InputError, Instance, read
from tests.io.helpers import choices, routes, workbook

NAMED = {"Axle": [("Saw", 7), ("Mill", 10), ("Oven", 2)], "Hub": [("Oven", 12), ("Saw", 9)]}
NUMBERED = [[(2, 7), (0, 10), (1, 4)], [(1, 12), (2, 9), (0, 5)]]
MACHINES, TIMES = "2 0 1\n1 2 0\n", "7 10 4\n12 9 5\n"
FLOW = [[5, 8, 2], [6, 1, 9]]


def operations(names, **keys):
    return [[dict(zip(names, pair, strict=True)) | keys for pair in job] for job in NAMED.values()]


def matrix(part, jobs=NUMBERED):
    return [[pair[part] for pair in job] for job in jobs]


def labelled(part):
    return [[job, *row] for job, row in zip(NAMED, matrix(part, NAMED.values()), strict=True)]


AXLE, HUB = operations(("workCenter", "processingTime"))
STEPS = ["Part", "Step 1", "Step 2", "Step 3"]


@pytest.mark.parametrize(
    "content",
    [
        "Part;Routing\nAxle;Saw(7)-Mill(10)-Oven(2)\nHub;Oven(12)-Saw(9)\n",
        'Pieza,Ruta\nAxle,"Saw:7, Mill:10, Oven:2"\nHub,"Oven:12, Saw:9"\n',
        "Thing\tWay\nAxle\tSaw 7 → Mill 10 → Oven 2\nHub\tOven 12 → Saw 9\n",
        "Job,Operations\nAxle,Saw=7|Mill=10|Oven=2\nHub,Oven=12|Saw=9\n",
        "Job,Sequence\nAxle,Saw (7 min) > Mill (10 min) > Oven (2 min)\n"
        "Hub,Oven (12 min) > Saw (9 min)\n",
        "job,ops\nAxle,\"[('Saw', 7), ('Mill', 10), ('Oven', 2)]\"\n"
        "Hub,\"[('Oven', 12), ('Saw', 9)]\"\n",
        "Job,Op 1,Op 2,Op 3\nAxle,Saw (7),Mill (10),Oven (2)\nHub,Oven (12),Saw (9),\n",
        'Job,Machines,Times\nAxle,"Saw,Mill,Oven","7,10,2"\nHub,"Oven,Saw","12,9"\n',
        "Order,Route,Minutes\nAxle,Saw > Mill > Oven,7; 10; 2\nHub,Oven > Saw,12; 9\n",
        "Job,Machine 1,Time 1,Machine 2,Time 2,Machine 3,Time 3\n"
        "Axle,Saw,7,Mill,10,Oven,2\nHub,Oven,12,Saw,9,,\n",
        "Job;T1;T2;T3;M1;M2;M3\nAxle;7;10;2;Saw;Mill;Oven\nHub;12;9;-;Oven;Saw;-\n",
        "| Job | Machine | Time | Machine | Time | Machine | Time |\n"
        "|---|---|---|---|---|---|---|\n"
        "| Axle | Saw | 7 | Mill | 10 | Oven | 2 |\n| Hub | Oven | 12 | Saw | 9 | | |\n",
        "Week 12\n\nAxle: Saw(7) -> Mill(10) -> Oven(2)\nHub: Oven(12) -> Saw(9)\n",
        "Tiempos\nPieza,Op1,Op2,Op3\nAxle,7,10,2\nHub,12,9,\n\n"
        "Máquinas\nPieza,Op1,Op2,Op3\nAxle,Saw,Mill,Oven\nHub,Oven,Saw,\n",
        workbook(
            Times=[STEPS, *labelled(1)[::-1]], Notes=[["hello"]], Routing=[STEPS, *labelled(0)]
        ),
        workbook(
            Machines=[STEPS, [], *labelled(0)], Times=[STEPS, *labelled(1), ["Total", 19, 19, 2]]
        ),
        workbook(
            Machines=[
                ["Note", *STEPS[::-1]],
                ["x", *labelled(0)[0][::-1]],
                ["y", None, *labelled(0)[1][::-1]],
            ],
            Times=[STEPS, *labelled(1)],
        ),
        "T3;M3;T2;M2;T1;M1;Job\n2;Oven;10;Mill;7;Saw;Axle\n;;9;Saw;12;Oven;Hub\n",
        "Job,Route,Times\nAxle,Saw\xa0>\xa0Mill > Oven,7; 10; 2\nHub,Oven > Saw,12; 9\n",
        workbook(Sheet1=labelled(1), Sheet2=labelled(0)),
        workbook(Data=[["Machines"], STEPS, *labelled(0), [], ["Hours"], STEPS, *labelled(1)]),
        json.dumps(NAMED),
        json.dumps({job: [pair[::-1] for pair in route] for job, route in NAMED.items()}),
        json.dumps([{"id": "Axle", "steps": AXLE}, {"id": "Hub", "steps": HUB}]),
        json.dumps({"name": "x", "data": {"Axle": {"ops": AXLE}, "Hub": {"ops": HUB}}}),
        json.dumps({"Axle": {"ops": AXLE}, "Hub": {"ops": HUB}}),
        json.dumps({"resources": ["Saw"], "orders": {"Axle": AXLE, "Hub": HUB}}),
        json.dumps([*({"job": "Axle"} | op for op in AXLE), *({"job": "Hub"} | op for op in HUB)]),
        json.dumps(
            {
                key: {row[0]: row[1:] for row in labelled(part)}
                for part, key in enumerate(("routing", "durations"))
            }
        ),
        json.dumps(
            [
                {"job_id": job, "route": machines, "times": times[1:]}
                for (job, *machines), times in zip(labelled(0), labelled(1), strict=True)
            ]
        ),
    ],
    ids=lambda content: ascii(content[:40]) if isinstance(content, str) else "xlsx",
)
def test_named_routes_in_any_layout(saved, caplog, content):
    assert routes(read(saved(content))) == NAMED
    assert "read as 2 jobs, 5 operations and 3 machines" in caplog.text


@pytest.mark.parametrize(
    "content",
    [
        f"2 3\nMachines\n{MACHINES}Times\n{TIMES}",
        f"2 3\n{MACHINES}{TIMES}",
        f"{MACHINES}\n{TIMES}",
        f"{TIMES}\n{MACHINES}".replace(" ", ","),
        f"Jobs: 2\nMachines: 3\n\nProcessing times:\n{TIMES}\nMachine sequence:\n{MACHINES}",
        f"% Maschinenfolge\n{MACHINES}% Bearbeitungszeiten\n{TIMES}",
        "2 jobs, 3 machines\nJob  Mach Dur  Mach Dur  Mach Dur\n===\n"
        "0  2 7  0 10  1 4\n1  1 12  2 9  0 5\n",
        "job m1 t1 m2 t2 m3 t3\n0 2 7 0 10 1 4\n1 1 12 2 9 0 5\n",
        "[(2, 7), (0, 10), (1, 4)],  # first\n[(1, 12), (2, 9), (0, 5)],\n",
        "jobs_data = [\n  [(2, 7), (0, 10), (1, 4)],\n  [(1, 12), (2, 9), (0, 5)],\n]\n",
        "n = 2; m = 3;\nd = [| 7, 10, 4 | 12, 9, 5 |];\nmc = [| 2, 0, 1\n | 1, 2, 0 |];\n",
        "/* a shop */ n_jobs = 2;\n"
        "job_task_duration = array2d(JOBS, TASKS, [7, 10, 4, 12, 9, 5]);\n"
        "job_task_machine = array2d(1..n_jobs, 0..2, [2, 0, 1, 1, 2, 0,]);\n",
        workbook(A=matrix(1), B=matrix(0)),
        json.dumps(NUMBERED),
        json.dumps({"n_jobs": 2, "jobs_data": NUMBERED}),
        json.dumps({"p": matrix(1), "sigma": matrix(0)}),
        json.dumps({"instance": {"times": matrix(1), "machine_order": matrix(0)}}),
        json.dumps([matrix(0), matrix(1)]),
    ],
    ids=lambda content: ascii(content[:40]) if isinstance(content, str) else "xlsx",
)
def test_numbered_routes_in_any_layout(saved, content):
    assert list(routes(read(saved(content))).values()) == NUMBERED


@pytest.mark.parametrize(
    "content",
    [
        "Order;Cut (h);Weld (h);Paint (h);Due\nA;5;8;2;30\nB;6;1;9;40\nTotal;11;9;11;\n",
        ",M1,M2,M3\nJ1,5,8,2\nJ2,6,1,9\n",
        "M1,M2,M3\n5,8,2\n6,1,9\n",
        "工件,机器1,机器2,机器3\n1,5,8,2\n2,6,1,9\n",
        "Job  Cut  Weld  Paint\nA  5  8  2\nB  6  1  9\n",
        "Machine,Job 1,Job 2\nCut,5,6\nWeld,8,1\nPaint,2,9\n",
        workbook(
            Plan=[
                ["Week 12"],
                [],
                ["Produit", "Scie", "Tour", "Four"],
                *[["A", *FLOW[0]], ["B", *FLOW[1]]],
            ]
        ),
        "number of jobs, number of machines, initial seed, upper bound and lower bound :\n"
        "2 3 873654221 24 24\nprocessing times :\n5 6\n8 1\n2 9\n",
        "2 3\n5 6\n8 1\n2 9\n",
    ],
    ids=lambda content: ascii(content[:40]) if isinstance(content, str) else "xlsx",
)
def test_a_flow_shop_is_solved_as_a_job_shop_with_a_notice(saved, caplog, content):
    shop = read(saved(content))
    assert shop.durations.reshape(2, 3).tolist() == FLOW
    assert shop.machines.tolist() == [0, 1, 2] * 2
    assert "solved as a job shop, in which jobs may pass each other" in caplog.text


def test_bare_pairs_may_follow_the_name_of_each_job(saved):
    shop = read(saved("Jobs 2\nMachines 3\nJob 0: 2 7 0 10 1 4\nJob 1: 1 12 2 9 0 5\n"))
    assert routes(shop) == {"Job 0": NUMBERED[0], "Job 1": NUMBERED[1]}


def test_a_dataframe_may_be_wide_too():
    frame = pd.DataFrame({"Job": ["A", "B"], "Cut": [5, None], "Weld": [8, 1.5]})
    assert routes(Instance.from_dataframe(frame)) == {
        "A": [("Cut", 5), ("Weld", 8)],
        "B": [("Weld", 1.5)],
    }


@pytest.mark.parametrize(
    "content",
    [
        "Job,Op,M1,M2,M3\nA,1,4,5,\nA,2,,,3\nB,1,,6,-\n",
        "Job,Step,Options\nA,1,M1:4; M2:5\nA,2,M3:3\nB,1,M2:6\n",
        "Job,Route\nA,M1(4)|M2(5) > M3(3)\nB,M2(6)\n",
        "Job,Op,Machine 1,Time 1,Machine 2,Time 2\nA,1,M1,4,M2,5\nA,2,M3,3,,\nB,1,M2,6,,\n",
        "Job,Sequence,Machines,Times\nA,1,M1 M2,[4 5]\nA,2,M3,3\nB,1,M2,6\n",
        '[[[[4, "M1"], [5, "M2"]], [[3, "M3"]]], [[[6, "M2"]]]]',
        '{"A": [{"times": {"M1": 4, "M2": 5}}, {"times": {"M3": 3}}], "B": [{"times": {"M2": 6}}]}',
        '{"jobs": [{"operations": [{"machines": ["M1", "M2"], "durations": [4, 5]},'
        ' {"machines": ["M3"], "durations": [3]}]},'
        ' {"operations": [{"machines": ["M2"], "durations": [6]}]}]}',
    ],
)
def test_alternatives_in_other_layouts(saved, content):
    assert choices(read(saved(content))) == [[{"M1": 4, "M2": 5}, {"M3": 3}], [{"M2": 6}]]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (f"3 3\n# machines\n{MACHINES}# times\n{TIMES}", "announces 3 jobs, but has 2"),
        (f"# machines\n{MACHINES}# times\n7 10 4\n", "have 2 and 1 rows"),
        (f"# machines\n{MACHINES}# times\n7 10 4\n12 9\n", "line 6: the duration is empty"),
        ("Job,Route\nA,Saw(1) > Mill(2)\nB,Saw(2)\nC,Saw > Mill\n", "line 4: Saw > Mill is not"),
        ("Job,Route,Times\nA,Saw>Mill,1;2\nB,Saw>Mill,1;2;3\n", "line 3: .* differ in length"),
        ("Job,Cut,Weld\nA,1,2\nB,x,3\nC,4,5\n", "line 3: the duration 'x'"),
        ("Job,Cut (h),Weld (min)\nA,1,2\nB,2,3\n", "different units"),
        ("n = 2;\nd = [1, 2];\n", "MiniZinc"),
        ("n = 2;\nd = array2d(1..2, 1..2, [1, 2, 3]);\n", "MiniZinc array d"),
        ('{"A": [["Saw", 1]], "B": [["Saw", 1, 2]]}', "job B, operation 0 must be"),
        ('[{"name": "A", "ops": [["M", 1]]}, {"name": "A", "ops": [["M", 2]]}]', "same name"),
        ('{"jobs": [{"ops": [{"cell": "Saw", "takes": 1}]}]}', "no machine column and no duration"),
    ],
)
def test_a_damaged_layout_is_refused_in_its_own_terms(saved, content, cause):
    with pytest.raises(InputError, match=cause):
        read(saved(content))


@pytest.mark.parametrize(
    ("content", "notice"),
    [
        ("Job,Cut,Weld,Cost\nA,1,2,9\nB,2,3,9\n", "column 'Cost' was not used"),
        (
            '{"jobs": [{"colour": 4, "ops": [["Saw", 1]]}], "shifts": 2}',
            "column 'colour' was not used",
        ),
        (
            '{"jobs": [{"colour": 4, "ops": [["Saw", 1]]}], "shifts": 2}',
            "field 'shifts' was not used",
        ),
        (
            json.dumps({"machines": matrix(0), "times": matrix(1), "costs": FLOW}),
            "'costs' was not",
        ),
    ],
)
def test_what_a_layout_leaves_out_is_named(saved, caplog, content, notice):
    read(saved(content))
    assert notice in caplog.text


def test_the_reported_files_have_their_stated_results(data):
    folder = data / "reported"
    for line in csv.DictReader((folder / "expected.csv").read_text().splitlines()):
        columns = dict(pair.split("=") for pair in shlex.split(line["arguments"])[1::2])
        if line["optimum"] == "refuse":
            with pytest.raises(InputError, match="repeated row"):
                read(folder / line["file"])
            continue
        shop = read(folder / line["file"], columns=columns)
        size = [shop.job_count, shop.operation_count, shop.machine_count]
        assert size == [int(line[key]) for key in ("jobs", "operations", "machines")], line
        result = jss.solve(shop, "cpsat", workers=1)
        assert result.status == "optimal", line
        assert result.makespan == pytest.approx(float(line["optimum"]), abs=0.001), line
