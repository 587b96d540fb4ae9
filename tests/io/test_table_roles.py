"""Routing tables in other words: headers, lists of machines, lots, units and computed times."""

import itertools
import random
import re
import shlex
from fractions import Fraction

import pandas as pd
import pytest

from jsshybrid import InputError, Instance, read, write
from tests.io.helpers import choices, routes, workbook

ROWS = [["A", 20, "Mill", 4], ["A", 10, "Saw", 3], ["B", 10, "Mill", 5], ["B", 20, "Saw", 7]]
ROUTES = {"A": [("Saw", 3), ("Mill", 4)], "B": [("Mill", 5), ("Saw", 7)]}


def table(*rows, delimiter=";"):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


@pytest.mark.parametrize(
    "headers",
    [
        "production_id;sequence;workcenter_id;duration_expected",
        "Manufacturing Order;Sequence;Work Center;Expected Duration",
        "bom_id;sequence;workcenter_id/name;time_cycle_manual",
        "AUFNR;VORNR;ARBPL;VGW02",
        "parent;idx;workstation;time_in_mins",
        "Item Code;Sequence ID;Workstation;Operation Time",
        "jobId;opSeq;assignedMachineId;stdRunHours",
        "WO Number;Oper No;Primary Resource;Est. Hours",
        "Orden de trabajo;Secuencia;Máquina;Duración (min)",
        "Nº de pedido;Operacion;Centro de trabajo;Tiempo de proceso",
        "Peça;Etapa;Máquina;Tempo de processamento (h)",
        "N° OF;Phase;Poste de charge;Durée en heures",
        "Commessa;Fase;Macchina;Tempo di lavorazione",
        "İŞ EMRİ;OPERASYON NO;TEZGAH;İŞLEM SÜRESİ",
        "Nr zlecenia;Nr operacji;Stanowisko;Czas [min]",
        "工单号;工序号;设备名称;加工时间\uff08分钟\uff09",
        "Product;Operations/Sequence;Operations/Work Center;Operations/Duration",
        "job_name;task_index;machine_type;duration_minutes",
        "Product;Order;Machine;Time",
        "Widget;Order;Machine;Time",
        "Pieza;Orden;Máquina;Tiempo",
    ],
)
def test_headers_in_other_words_and_any_order(saved, caplog, headers):
    rows = [headers.split(";"), *ROWS]
    for order in list(itertools.permutations(range(4)))[::5]:
        shop = read(saved(table(*([row[column] for column in order] for row in rows))))
        assert routes(shop) == ROUTES
    assert routes(read(saved(workbook(plan=[["Title"], *rows])))) == ROUTES
    assert routes(Instance.from_dataframe(pd.DataFrame(ROWS, columns=rows[0]))) == ROUTES
    assert "was not used" not in caplog.text


@pytest.mark.parametrize(
    ("page", "headers", "machine"),
    [
        ("cp1250", "Część;Kolejność;Maszyna;Czas", "Piła"),
        ("cp1254", "İş;S\u0131ra;Makine;Süre", "Taşlama"),
        ("gbk", "工件;工序;机器;加工时间", "车床"),
    ],
)
def test_the_headers_show_the_code_page(saved, page, headers, machine):
    shop = read(saved(f"{headers}\nA;1;{machine};2\n".encode(page)))
    assert routes(shop) == {"A": [(machine, 2)]}


def test_a_slip_in_one_name_does_not_turn_the_steps_into_jobs(saved):
    rows = [["Part", "Order", "Machine", "Time"], *ROWS, ["b", 30, "Saw", 1], ["Total", "", "", 20]]
    assert routes(read(saved(table(*rows)))) == ROUTES | {"B": [*ROUTES["B"], ("Saw", 1)]}


def test_an_inference_is_shown_with_every_role(saved, caplog):
    read(saved(table(["Part", "Order", "Machine", "Time"], *ROWS)))
    for part in ("job = 'Part'", "operation = 'Order'", "machine = 'Machine'", "duration = 'Time'"):
        assert part in caplog.text


def test_an_order_that_counts_no_steps_stays_the_job(saved):
    text = "Product,Order,Machine,Time\nBolt,1,Saw,1\nBolt,1,Mill,2\nNut,2,Saw,3\nBolt,3,Saw,4\n"
    assert list(routes(read(saved(text)))) == [1, 2, 3]


def test_values_decide_between_headers(saved):
    text = "job,machine,time,hours\nA,Saw,early,2\nB,Saw,late,3\n"
    assert routes(read(saved(text))) == {"A": [("Saw", 2)], "B": [("Saw", 3)]}


@pytest.mark.parametrize(
    "cell",
    [
        "Saw|Laser",
        "Saw; Laser",
        "Saw, Laser",
        "Saw/Laser",
        "Saw or Laser",
        "['Saw', 'Laser']",
        "{Saw,Laser}",
    ],
)
@pytest.mark.parametrize(("time", "times"), [("4", (4, 4)), ("[4, 6]", (4, 6))])
def test_a_cell_may_list_machines(saved, cell, time, times):
    rows = [["job", "machine", "time"], ["A", cell, time], ["A", "Saw", 1]]
    expected = [[dict(zip(("Saw", "Laser"), times, strict=True)), {"Saw": 1}]]
    assert choices(read(saved(table(*rows, delimiter="\t")))) == expected


@pytest.mark.parametrize(
    ("cell", "machines"),
    [
        ("Saw or Laser", ["Saw", "Laser"]),
        ("Saw,Laser", ["Saw", "Laser"]),
        ("[Saw Laser]", ["Saw", "Laser"]),
        ("M1 M2", ["M1", "M2"]),
        ("CNC-1,CNC-2", ["CNC-1", "CNC-2"]),
        ("Mill A / Mill B", ["Mill A", "Mill B"]),
    ],
)
def test_some_lists_need_no_other_cell_to_bear_them_out(saved, cell, machines):
    assert list(read(saved(f"job;machine;time\nA;{cell};1\n")).machine_labels) == machines


@pytest.mark.parametrize("name", ["Mill, large", "Cut/Weld", "Mill Turn", "Mill (old)", "Mill 2"])
def test_a_name_with_a_mark_in_it_is_one_machine(saved, name):
    shop = read(saved(f"job;machine;time\nA;{name};1\nA;Mill;1\nA;Turn;1\n"))
    assert list(shop.machine_labels) == [name, "Mill", "Turn"]


def test_a_machine_that_looks_like_a_list_reads_back(tmp_path):
    shop = Instance.from_jobs([[("a|b", 1), ("a", 2)]])
    write(shop, tmp_path / "shop.csv")
    assert routes(read(tmp_path / "shop.csv")) == routes(shop)


def test_rows_of_one_step_are_alternatives_wherever_they_stand(saved):
    text = "Op,Part,Resource,Hours,Setup\n20,A,Oven,3,0\n"
    text += "10.0,A,Saw,1,1\n10,B,Saw,2,0\n10,A,Laser,2,2\n"
    shop = read(saved(text))
    assert choices(shop) == [[{"Saw": 2, "Laser": 4}, {"Oven": 3}], [{"Saw": 2}]]
    assert shop.operation_labels == (10, 20, 10)


@pytest.mark.parametrize(
    ("text", "durations"),
    [
        ("Job,Machine,Qty,Setup,Run time (min/pc)\nA,M,10,5,2\nA,N,,0,0.5\n", [25, 5]),
        ("Job,Machine,Lot size,Time per piece (s),Setup (min)\nA,M,10,30,2\n", [420]),
        ("Job,Machine,Quantity,Setup Time (h),Hours each\nA,M,4,1,0.25\n", [2]),
        ("Job,Machine,Quantity,Cycle time\nA,M,4,3\n", [12]),
        ("Job,Machine,Quantity,Pieces per hour,Setup (min)\nA,M,90,60,30\n", [2]),
        ("Auftrag;Maschine;Menge;Rüstzeit;Zeit je Stück\nA;M;10;5;1,5\n", [20]),
        ("Pedido;Máquina;Cantidad;Preparación;Tiempo por pieza\nA;M;3;5;2\n", [11]),
        ("AUFNR,ARBPL,MGVRG,BMSCH,VGW01,VGE01,VGW02,VGE02\nA,M,50,100,30,MIN,2,H\n", [1.5]),
        ("Job,Machine,Qty,Time per piece,Dauer geplant\nA,M,10,2,\nA,N,10,,7\n", [20, 7]),
        ("Job,Machine,Cycle time\nA,M,2\n", [2]),
        ("Job,Machine,Time,Unit\nA,M,90,min\nA,N,2,h\n", [1.5, 2]),
        ("Job,Machine,Time,Release\n,,[min],[h]\nA,M,90,1\n", [90]),
        ("Job,Machine,Time\nA,M,90 min\nA,M,15min\n", [90, 15]),
        ("Job,Machine,Time (min)\nA,M,1.5 h\nA,M,20\nA,M,30 s\n", [90, 20, 0.5]),
        (
            "Job;Machine;Time\nA;M;1 Std 30 Min\nA;M;1h15\nA;M;0,5 h\nA;M;PT2H30M\n",
            [1.5, 1.25, 0.5, 2.5],
        ),
        (
            "Job;Machine;Time\nA;M;1 02:00:00\nA;M;1 day, 0:30:00\nA;M;0:45\nA;M;2d 1h\n",
            [26, 24.5, 0.75, 49],
        ),
        ("Job,Machine,Time\nA,M,1/3\nA,M,1 1/2\n", [1 / 3, 1.5]),
    ],
)
def test_durations_from_lots_and_units(saved, text, durations):
    assert [duration for _, duration in routes(read(saved(text)))["A"]] == durations


def test_releases_are_converted_to_the_unit_of_the_durations(saved, caplog):
    shop = read(saved("Job,Machine,Time,Release\n-,-,min,h\nA,M,90,1.5\n"))
    assert shop.releases.tolist() == [90]
    assert "line 2 gives the units" in caplog.text


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("job,machine,time\nA,M,1h\nA,M,30\n", "line 3: the duration 30 has no unit"),
        ("job,machine,time\nA,M,1h 2h\n", "line 2: the duration '1h 2h' is not"),
        ("job,machine,qty,time/pc\nA,M,,1\nB,M,2,1\n", "line 2: the quantity is empty"),
        ("job,machine,qty,time/pc\nA,M,-2,1\n", "line 2: the quantity -2 is negative"),
        ("job,machine,qty,pcs/h\nA,M,2,0\n", "line 2: the rate is zero"),
        ("job,machine,Ordered,time per piece\nA,M,20,1\n", "--column quantity=Ordered"),
        ("job,machine,Ordered,Time (min/pc)\nA,M,20,1\n", "--column quantity=Ordered"),
        ("job,machine,time\nA,M1|M2,1|2|3\nA,M1,1\n", "2 machines but 3 times"),
        ("job,machine,time\nA,M1|M1,1\n", "M1 is listed twice"),
        ("job,op,machine,time\nA,1,M,1\nA,2,N,1\nA,1,m,2\n", "line 4: the row repeats line 2"),
        ("job,op,machine,time\nA,test,M,1\nA,fix,N,1\nA,test,P,2\n", "operation test twice"),
        ("order,item,op,machine,time\nA,Nut,1,M,1\nA,Bolt,1,N,1\n", "has several products"),
    ],
)
def test_a_doubtful_table_is_refused(saved, text, cause):
    with pytest.raises(InputError, match=re.escape(cause)):
        read(saved(text))


@pytest.mark.parametrize(
    ("headers", "missing"),
    [
        ("Työ;Vaihe;Kone;Kesto aika", ["job", "machine", "duration"]),
        ("Kit;Step;Cell;Takt", ["job", "machine", "duration"]),
        ("Job;Stufe;Bay;Minutes", ["machine"]),
    ],
)
def test_one_message_has_the_headers_the_missing_roles_and_a_working_command(
    saved, headers, missing
):
    path = saved(table(headers.split(";"), *sorted(ROWS)))
    with pytest.raises(InputError) as error:
        read(path)
    message = str(error.value)
    assert re.findall(r"no (\w+) column", message) == missing
    assert all(repr(header) in message for header in headers.split(";"))
    _, _, file, *options = shlex.split(message[message.index("jsshybrid solve") :])
    assert routes(read(file, columns=dict(pair.split("=") for pair in options[1::2]))) == ROUTES


def test_computed_times_are_rounded_alike_everywhere_within_the_stated_bound(saved, caplog):
    numbers = random.Random(1)
    times = [
        0.1 + 0.2,
        1 / 3,
        *(numbers.randint(50, 999) / numbers.uniform(20, 90) for _ in range(40)),
    ]
    frame = pd.DataFrame({"job": 0, "machine": 0, "duration": times})
    shops = [
        Instance.from_jobs([[(0, time) for time in times]]),
        Instance.from_dataframe(frame),
        read(saved(frame.to_csv(index=False))),
        read(saved(str([[[0, time] for time in times]]))),
        read(saved("1 1\n" + " ".join(f"0 {time}" for time in times) + "\n")),
    ]
    bounds = [float(bound) for bound in re.findall(r"by more than (\S+)", caplog.text)]
    assert len(bounds) == len(shops)
    for shop, bound in zip(shops, bounds, strict=True):
        assert routes(shop) == routes(shops[0])
        error = sum(
            abs(time - kept) for time, (_, kept) in zip(times, routes(shop)[0], strict=True)
        )
        assert 0 < error <= bound < 1e-4


def test_times_that_can_be_exact_are(saved, caplog):
    shop = read(saved("job,machine,time\nA,M,1.23456789012\nA,M,2\n"))
    assert Fraction(int(shop.durations[0]), shop.time_scale.ticks_per_unit) == Fraction(
        "1.23456789012"
    )
    assert Instance.from_jobs([[(0, Fraction(1, 7)), (0, 2.5)]]).durations.tolist() == [2, 35]
    assert not caplog.text
    assert Instance.from_jobs([[(0, 1 / 3), (0, 0.1 + 0.2)]]).durations.tolist() == [10, 9]
    assert "for 1/3" in caplog.text


@pytest.mark.parametrize(
    ("page", "machines"),
    [
        ("cp1250", ["Piła taśmowa", "Giętarka"]),
        ("cp1251", ["Токарный станок", "Пресс"]),
        ("cp1254", ["Taşlama", "B\u0131çk\u0131"]),
        ("cp850", ["Säge", "Fräse"]),
        ("cp932", ["切断機", "溶接ロボット"]),
        ("cp949", ["절단기", "용접기"]),
        ("gbk", ["数控车床", "磨床"]),
    ],
)
def test_labels_in_a_code_page_under_english_headers(saved, page, machines):
    shop = read(
        saved(
            table(["Order", "Machine", "Hours"], *(["A", m, 1] for m in machines * 2)).encode(page)
        )
    )
    assert list(shop.machine_labels) == machines
    assert "--setting encoding=" in shop.notices[0]


def test_a_few_letters_may_need_their_encoding_named(saved):
    path = saved("Order,Machine,Hours\nA,旋盤,1\n".encode("cp932"))
    assert read(path, settings={"encoding": "cp932"}).machine_labels == ("旋盤",)


def test_rows_of_subtotals_are_no_operations(saved):
    rows = [
        ["Auftrag", "Vorgang", "Maschine", "Dauer"],
        *ROWS[:2],
        ["A Ergebnis", "", "", 7],
        *ROWS[2:],
    ]
    rows += [["Summe B", "", "", 12], ["", "Subtotal", "", 19]]
    assert routes(read(saved(table(*rows)))) == ROUTES
