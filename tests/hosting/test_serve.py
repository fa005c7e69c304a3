"""`piu serve` as a department would run it."""

import asyncio
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest
from bokeh.util.token import generate_jwt_token, generate_session_id
from tornado.httpclient import HTTPClientError

from piu_core.experiments import warm_up

from ..browser.driver import ROOT, Server, Tab
from .client import Client

PIU = [sys.executable, "-m", "piu_core.cli"]


def connect(url, origin, token=None):
    async def visit():
        client = await Client().connect(url, "page=stability", origin, token)
        client.close()
        return client

    with ThreadPoolExecutor(1) as thread:  # Playwright may hold this thread's event loop
        return thread.submit(asyncio.run, visit()).result()


def test_it_listens_on_loopback_and_refuses_foreign_origins():
    options = ["--port", "{port}", "--allow-origin", "https://piu.example.edu"]
    with Server(*options, command=[*PIU, "serve"]) as server:
        listening = psutil.Process(server.process.pid).net_connections()
        assert {each.laddr.ip for each in listening if each.status == "LISTEN"} == {"127.0.0.1"}
        assert "jams" in connect(server.url, "https://piu.example.edu").state["summary"]
        # As when another process or replica has sent the page.
        elsewhere = generate_jwt_token(generate_session_id())
        assert "cdn.holoviz.org" not in connect(server.url, None, elsewhere).document
        with pytest.raises(HTTPClientError, match="403"):
            connect(server.url, "https://elsewhere.example.org")


@pytest.mark.skipif(not hasattr(os, "fork"), reason="Several processes need fork.")
def test_two_processes_share_the_visitors_who_come_one_by_one():
    async def shares(server):
        clients = [await Client().connect(server.url) for _ in range(12)]
        processes = psutil.Process(server.process.pid).children()
        counts = [sum(c.status == "ESTABLISHED" for c in p.net_connections()) for p in processes]
        for client in clients:
            client.close()
        return counts

    warm_up()
    serve = [*PIU, "serve", "--port", "{port}", "--processes", 2]
    with Server(command=serve) as server, ThreadPoolExecutor(1) as thread:
        counts = thread.submit(asyncio.run, shares(server)).result()
    assert sum(counts) == 12 and min(counts) >= 3  # a process that is busy misses its turn


def test_the_working_folder_is_not_searched_for_modules(tmp_path):
    for name in ("param", "loky", "runpy", "random"):
        (tmp_path / f"{name}.py").write_text("open('imported', 'w'); raise SystemExit(3)")
    as_installed = [sys.executable, "-P", "-m", "piu_core.cli", "serve", "--port", "{port}"]
    env = {**os.environ, "PYTHONPATH": os.pathsep.join([str(ROOT), str(ROOT / "app")])}
    with Server(command=as_installed, cwd=tmp_path, env=env) as server:
        connect(server.url, None)
    assert not (tmp_path / "imported").exists()


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_installed_outside_the_checkout_it_serves_all_its_assets(browser, tmp_path, source):
    pip = [sys.executable, "-m", "pip", "--quiet"]
    offline = ["--no-deps", "--no-build-isolation", "--no-index"]
    if source == "wheel":
        subprocess.run([*pip, "wheel", *offline, "--wheel-dir", tmp_path, ROOT], check=True)
        [package] = tmp_path.glob("*.whl")
    elif (ROOT / ".git").exists():
        package = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("This is no git checkout.")
    site = tmp_path / "site"
    subprocess.run([*pip, "install", *offline, "--target", site, package], check=True)
    assert {path.name for path in site.iterdir() if "dist-info" not in path.name} == {
        "bin",
        "piu_core",
        "piu_lab",
    }
    env = {**os.environ, "PYTHONPATH": str(site)}
    command = [sys.executable, site / "bin" / "piu", "serve", "--port", "{port}"]
    with Server(command=command, cwd=tmp_path, env=env) as server:
        assert str(site) in psutil.Process(server.process.pid).cmdline()[-1]
        tab = Tab(browser, server.url).open("page=riemann").preset("2-figure-1ii")
        assert "a shock at 0.0117" in tab.verdict
        tab.menu("Lessons", "Why do jams travel backward?")
        tab.page.locator("#lesson .predict").wait_for()
        assert tab.faults == []
        tab.close()
