"""Who is answered, and that nothing is lost."""

import json
import socket
import sqlite3
import subprocess
import sys
from contextlib import closing, contextmanager

import httpx
import pytest

from jsshybrid.board.board import Board
from jsshybrid.board.guard import MAX_UPLOAD_BYTES, floor_key
from jsshybrid.board.server import Server
from jsshybrid.errors import InputError
from tests.board.conftest import opened
from tests.board.planner import SMITHY, Planner, at

SECRET = "a secret of some length"


@contextmanager
def served(folder, *arguments):
    command = [
        sys.executable,
        "-m",
        "jsshybrid",
        "serve",
        *arguments,
        "--port",
        "0",
        "--no-browser",
    ]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as process:
        try:
            link = process.stdout.readline().split()[-1]
            with httpx.Client(base_url=link, timeout=300, trust_env=False) as client:
                yield Planner(client)
        finally:
            process.kill()


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "board.example:8750"},
        {"Host": "localhost.example"},
        {"Host": "board.example@localhost"},
        {"Origin": "http://board.example"},
        {"Origin": "http://localhost:9999"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
    ],
)
def test_a_foreign_page_is_refused(smithy, headers):
    assert smithy.client.get("/api/state", headers=headers).status_code == 403
    assert smithy.client.post("/api/uploads/example", headers=headers).status_code == 403
    assert smithy.state["upload"] is None


def test_with_a_secret_every_route_needs_it_and_the_floors_key_opens_only_its_own(smithy_file):
    with opened(smithy_file, SECRET) as planner:
        client = planner.client
        routes = client.get(
            "/api/openapi.json", headers={"Authorization": f"Bearer {SECRET}"}
        ).json()["paths"]
        floor, open_to_floor = {"Authorization": f"Bearer {floor_key(SECRET)}"}, []
        for path, method in [(own, method) for own in routes for method in routes[own]]:
            assert routes[path][method]["description"]
            assert client.request(method, path).status_code == 401
            assert (
                client.request(method, path, headers={"Authorization": "Bearer no"}).status_code
                == 401
            )
            open_to_floor += [path] * (
                client.request(method, path, headers=floor).status_code != 403
            )
        assert open_to_floor == ["/api/floor/lists", "/api/floor/today", "/api/floor/reports"]
        assert client.get("/api/floor/%2e%2e/state", headers=floor).status_code == 404
        assert "default-src 'self'" in client.get("/").headers["Content-Security-Policy"]


def test_another_address_gets_a_secret_that_lasts(tmp_path):
    with closing(Board(tmp_path / "a.board")) as board:
        servers = [Server.on(board, host, 0) for host in ("127.0.0.1", "0.0.0.0", "0.0.0.0")]
        for server in servers:
            server.listener.close()
        local, first, second = servers
        assert (local.secret, first.secret) == (None, second.secret)
        assert first.link.endswith(f"#key={first.secret}")
        assert first.secret not in first.floor_link
        with pytest.raises(InputError, match="at least 16"):
            Server.on(board, "127.0.0.1", 0, "short")


def test_a_change_for_an_older_draft_is_refused(smithy):
    seen = smithy.state["revision"]
    smithy.move("C", 20, "Lathe 2", at(8, "06:00"))
    for path in ("undo", "publications", "search", "publications/1/restore"):
        assert "another window" in smithy.refusal(path, 409, revision=seen)


def test_a_bad_request_says_what_is_wrong(smithy):
    assert smithy.refusal("search", time_limit=-1).startswith("time_limit: ")
    assert "no order 'Z'" in smithy.refusal("locks", steps=[{"order": "Z", "step": 1}], lock="time")
    assert "already" in smithy.refusal("now", method="PUT", now=at(6, "06:00"))
    assert smithy.refusal("reports", reports=[], seen=10**30).startswith("seen: ")
    digest = smithy.get("tables/orders")["digest"]
    broken = json.dumps({"digest": digest, "edits": [{"cells": ["\ud800", "Gate", "1", ""]}]})
    headers = {"Content-Type": "application/json"}
    answer = smithy.client.patch("/api/tables/orders", content=broken, headers=headers)
    assert answer.json()["message"].startswith("edits.0.cells.0: ")
    nameless = {"kind": "another", "like": "Saw", "name": " "}
    assert smithy.run("what-ifs", additions=[nameless])["error"].endswith("the name is empty")


def test_what_was_acknowledged_outlasts_a_kill_and_a_huge_upload_is_refused_unread(tmp_path):
    (tmp_path / "smithy").mkdir()
    for name, text in SMITHY.items():
        (tmp_path / "smithy" / name).write_text(text)
    with served(tmp_path, "smithy") as planner:
        assert planner.client.base_url.host == "127.0.0.1"
        with socket.create_connection(("127.0.0.1", planner.client.base_url.port), 60) as own:
            length = f"Content-Length: {MAX_UPLOAD_BYTES + 1}"
            own.sendall(
                f"POST /api/uploads HTTP/1.1\r\nHost: localhost\r\n{length}\r\n\r\n".encode()
            )
            assert own.recv(12) == b"HTTP/1.1 413"
        with pytest.raises(InputError, match="another board has it open"):
            Board(tmp_path / "smithy.board")
        planner.plan()
        planner.edit("orders", {"cells": ["D", "Gate", "3", ""]})
        planner.move("D", 20, "Lathe 2", at(10, "06:00"), "time")
        rows = planner.rows()
        assert planner.report("A", 10, "running").is_success
    with served(tmp_path, "smithy") as planner:
        state = planner.state
        assert (planner.rows(), state["new_reports"], state["upload"]) == (rows, 1, None)
        assert state["undo"] == "Moved D step 20"


def test_a_file_of_a_later_release_or_another_program_is_left_alone(smithy_file, tmp_path):
    (text := tmp_path / "notes.board").write_text("my notes\n" * 50)
    for path, change in (
        (smithy_file, "PRAGMA user_version = 2"),
        (tmp_path / "other", "CREATE TABLE t (a)"),
    ):
        with closing(sqlite3.connect(path)) as database:
            database.execute(change)
    for path, cause in (
        (smithy_file, "newer than 1"),
        (tmp_path / "other", "no board's"),
        (text, "no board's"),
    ):
        before = path.read_bytes()
        with pytest.raises(InputError, match=cause):
            Board(path)
        assert path.read_bytes() == before


def test_other_commands_do_not_load_the_board():
    code = "import sys, jsshybrid.cli.app; print({'fastapi', 'jsshybrid.board'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
