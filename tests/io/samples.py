"""One small file in each format for plants."""

JOBS = "2 2 1 25 2 37 1 2 24\n1 2 2 45 1 65\n"
#: What `JOBS` says, with machines from 0.
CHOICES = [[{0: 25, 1: 37}, {1: 24}], [{1: 45, 0: 65}]]

TEXTS = {
    "flexible": f"2 2 1.67\n{JOBS}",
    "naderi": "2\n2\n2\t1\n25\t37\n0\t24\n65\t45\n",
    "birgin": "5 3 2\n0 4\n2 4\n3 1\n2 0 25 1 37\n1 1 11\n1 1 24\n1 0 12\n1 0 13\n",
    "sdst-hudata": f"2 2 2\n{JOBS}0 3\n4 0\n0 5\n6 0\n",
    "fattahi-setup": f"2 2 2\n{JOBS}\n1 1000000 3\n1000000 1000000 1000000\n4 1000000 1\n"
    "1 5 6\n7 1 8\n9 10 1\n",
    "brucker-thiele": "2 3 2\n2 47 1 1 57 2 1\n2 75 2 2 60 1 2\n1 32 1 1\n10 20\n0 11\n12 0\n"
    "1 2 0\n1 4 0\n0\n",
}

PLANT = {
    "format_version": 2,
    "machines": 3,
    "objective": "tardiness",
    "origin": "2027-01-04T00:00",
    "family_labels": ["red", "blue"],
    "jobs": [
        {"machines": [[0, 1], 2], "durations": [[4, 5], 3], "families": [0, None], "lags": [2, 0]}
        | {"due": 20, "weight": 2.5},
        {"machines": [2, 0], "durations": [6, 2], "families": [0, 1], "send_ahead": [50, 100]}
        | {"fixed": [8, None], "unbroken": [False, True]},
    ],
    "links": [[0, 0, 1, 1]],
    "setups": [{"machines": [0, 1], "times": [[0, 3], [1, 0]], "initial": [0, 1]}],
    "calendars": [
        {"machines": [0, 1, 2], "period": 24, "shifts": [[6, 22]], "downtime": [[30, 34]]}
    ],
}

GRAPH = {
    "instance": "graph",
    "operations": [
        {"operation": operation, "option": option, "machine": machine, "duration": duration}
        for operation, times in enumerate([{0: 25, 1: 37}, {1: 11}, {1: 24}, {0: 12}, {0: 13}])
        for option, (machine, duration) in enumerate(times.items())
    ],
    "precedences": [{"before": a, "after": b, "job": 0} for a, b in [(0, 4), (2, 4), (3, 1)]],
}


def _printed(label, size, color, **fields):
    traits = {"size": size, "color": color, "varnish": 1}
    plain = {"connection": 0, "starting": -1, "release": 0, "overlap": 1.0, "sucessors": []}
    return {"id": label, "rid": label, "resources": [1], "time": [9], **traits, **plain, **fields}


PRINTING = {
    "resources": [
        {"id": label, "setup_size": [1, 6], "setup_color": 20, "setup_varnish": 300}
        | {"availability": windows}
        for label, windows in ((1, [5, 176, 221, 572]), (2, [0, 50]))
    ],
    "jobs": [
        {
            "id": 7,
            "rid": 7,
            "priority": 0,
            "duedate": 0,
            "topology": [
                _printed(1, 2, 1, resources=[2, 1], time=[50, 49], overlap=0.57, sucessors=[3]),
                _printed(2, 8, 1, starting=600, sucessors=[3]),
                _printed(3, 8, 2, release=4),
            ],
        }
    ],
}
