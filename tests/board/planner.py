"""Someone at the board's API, and a plant whose plans can be worked out by hand."""

import time

import jsshybrid as jss

#: From Monday 7 January 2030. The saw takes 2 h and a lathe 4 h, and all work from 6:00 to 14:00.
SMITHY = {
    "orders.csv": "Order,Product,Quantity,Due\nA,Gate,10,2030-01-07 12:00\nB,Gate,10,2030-01-07\n"
    "C,Gate,10,2030-01-08\n",
    "operations.csv": "Product,Step,Machine,Time per piece (min),Skill\n"
    "Gate,10,Saw,12,Sawing\nGate,20,Lathe 1 | Lathe 2,24,\n",
    "shifts.csv": "Shift,Days,From,To\nDay,Mon-Fri,06:00,14:00\n",
    "people.csv": "Person,Skills\nAnn,Sawing\n",
    "settings.csv": "Setting,Value\nbegin,2030-01-07 00:00\n",
}


def hard_shop():
    """Nobody has proved a plan of it optimal, so its search goes on while a test is watching."""
    shop = jss.read("ta41")
    rows = zip(shop.jobs, shop.machines, shop.durations, strict=True)
    return {"ta41.csv": "Job,Machine,Duration\n" + "".join(f"J{j},{m},{d}\n" for j, m, d in rows)}


def at(day, clock):
    return f"2030-01-{day:02}T{clock}"


class Planner:
    def __init__(self, client):
        self.client = client

    def get(self, path, **query):
        answer = self.client.get(f"/api/{path}", params=query or None)
        assert answer.status_code == 200, answer.text
        return answer.json()

    @property
    def state(self):
        return self.get("state")

    def send(self, path, method="POST", revision=None, **body):
        revision = self.state["revision"] if revision is None else revision
        return self.client.request(method, f"/api/{path}?revision={revision}", json=body)

    def do(self, path, method="POST", **body):
        answer = self.send(path, method, **body)
        assert answer.is_success, answer.text
        return answer.json()

    def refusal(self, path, status=422, **body):
        before = self.state
        answer = self.send(path, **body)
        assert answer.status_code == status, answer.text
        assert (self.state["revision"], self.state["plan"]) == (before["revision"], before["plan"])
        return answer.json()["message"]

    def upload(self, files):
        answer = self.client.post("/api/uploads", files=[("files", own) for own in files.items()])
        assert answer.status_code == 200, answer.text
        return answer.json()

    def take(self, files):
        review = self.upload(files)
        assert review["questions"] == []
        return self.do(f"uploads/{review['number']}/accept")

    def run(self, path, time_limit=0.3, **body):
        """The task, once it has ended."""
        self.do(path, time_limit=time_limit, **body)
        while (task := self.state["task"])["is_running"]:
            time.sleep(0.02)
        return task

    def plan(self, **body):
        assert self.run("search", **body)["error"] is None

    def move(self, order, step, machine, start, lock=None):
        return self.do("moves", order=order, step=step, machine=machine, start=start, lock=lock)

    def edit(self, kind, *edits):
        digest = self.get(f"tables/{kind}")["digest"]
        return self.send(f"tables/{kind}", "PATCH", digest=digest, edits=edits)

    def report(self, order, step, status, **more):
        report = {"order": order, "step": step, "status": status, **more}
        return self.send("reports", reports=[report], seen=self.state["last_report"])

    def rows(self, plan="draft"):
        rows = self.get(f"plans/{plan}/files/plan.json")["operations"]
        return {(row["job"], row["operation"]): row for row in rows}

    def places(self, plan="draft"):
        return {step: (row["machine"], row["starts_at"]) for step, row in self.rows(plan).items()}

    def open_smithy(self):
        """On Monday at 6:00, with A, B and C in turn, and only B on the second lathe."""
        self.take(SMITHY)
        self.do("now", "PUT", now=at(7, "06:00"))
        self.plan()
        for order, saw, lathe, start in (
            ("A", "06:00", "Lathe 1", "08:00"),
            ("B", "08:00", "Lathe 2", "10:00"),
            ("C", "10:00", "Lathe 1", "12:00"),
        ):
            self.move(order, 10, "Saw", at(7, saw))
            self.move(order, 20, lathe, at(7, start))
        self.do("publications", note="First")
