"""A connection that drops, or a server that falls silent, loses nothing."""

import contextlib
import socket
import threading

import numpy as np
import pytest

from tests.data.synthetic import csv, road

from .driver import Tab, free_port
from .test_calibrate import choose_file, drop_file

STORED = """() => new Promise((done) => {
    const opening = indexedDB.open("piu-handover")
    opening.onsuccess = () => {
        const count = opening.result.transaction("files").objectStore("files").count()
        count.onsuccess = () => done(count.result)
    }
})"""


class Cable:
    """Passes a port of loopback on to another, unless it is held or cut."""

    def __init__(self, port, target):
        self._listener, self._target = (
            socket.create_server(("127.0.0.1", port)),
            ("127.0.0.1", target),
        )
        self._origins = [f"Origin: http://localhost:{each}".encode() for each in (port, target)]
        self._ends, self.passing = [], threading.Event()
        self.passing.set()
        threading.Thread(target=self._accept, daemon=True).start()

    def _accept(self):
        with contextlib.suppress(OSError):
            while True:
                pair = self._listener.accept()[0], socket.create_connection(self._target)
                self._ends += pair
                for ends in (pair, pair[::-1]):
                    threading.Thread(target=self._pass, args=ends, daemon=True).start()

    def _pass(self, source, sink):
        with contextlib.suppress(OSError):
            while (data := source.recv(1 << 16)) and self.passing.wait():
                sink.sendall(data.replace(*self._origins))
            sink.shutdown(socket.SHUT_WR)

    def cut(self):
        ends, self._ends = self._ends, []
        for end in ends:
            with contextlib.suppress(OSError), end:
                end.shutdown(socket.SHUT_RDWR)
        self.passing.set()

    def close(self):
        self._ends.append(self._listener)
        self.cut()


@pytest.fixture
def cabled(browser, server):
    port, logged = free_port(), len(server.log)
    cable = Cable(port, server.port)
    tab = Tab(browser, f"http://localhost:{port}/app")
    yield tab, cable
    tab.close()
    cable.close()
    assert "Traceback" not in server.log[logged:]


def test_the_file_the_fit_undo_and_what_was_typed_meanwhile_come_back(cabled):
    (tab, cable), (density, speed, _) = cabled, road(2000, noise=3.0)
    # It hardly shrinks when packed, so it is too large for the tab's own storage.
    notes = [np.random.default_rng(i).bytes(900).hex()[:499] for i in range(8000)]
    notes = {f"note {i}": notes[2000 * i : 2000 * (i + 1)] for i in range(4)}
    choose_file(
        tab.open("page=calibrate"),
        csv({"speed": speed, "density": density} | notes).encode(),
        "a.csv",
    )
    tab.shown.get_by_text("This file needs").wait_for(timeout=60_000)
    tab.settle().choose("speed_unit", "mph").choose("density_unit", "veh/km").type("gamma", 1.5)
    silent = tab.page.get_by_text("The server is not answering")

    cable.passing.clear()
    silent.wait_for(timeout=8000)
    cable.passing.set()
    silent.wait_for(state="detached")

    verdict = tab.settle().verdict
    cable.passing.clear()
    tab.control("chosen", "select").select_option(label="Greenshields")
    tab.control("others", "input").click()
    tab.control("gamma", "[type=text]").fill("0.7")
    with tab.page.expect_navigation(timeout=60_000):
        cable.cut()
        tab.page.get_by_text("The connection is lost").wait_for()
    values = tab.settle().values
    assert [values[key] for key in ("speed_unit", "chosen", "gamma")] == [
        "mph",
        "greenshields",
        0.7,
    ]
    assert not values["others"]
    assert not tab.out_of_date and "a.csv" in tab.control("data", "select").text_content()
    assert tab.press("Undo").verdict == verdict
    assert tab.page.evaluate(STORED) == 0
    assert tab.page.evaluate("() => Object.keys(sessionStorage)") == ["piu-memory"]


def test_a_small_file_outlasts_a_reload_in_its_own_tab_alone(tab):
    density, speed, _ = road()
    content = csv({"speed (mph)": speed, "density (veh/mi)": density}).encode()
    drop_file(tab.open("page=calibrate"), content, "größe.csv")
    tab.page.wait_for_function("() => Object.keys(sessionStorage).length > 1")
    verdict, address = tab.settle().verdict, tab.address
    tab.page.reload()
    assert (
        tab.settle().verdict == verdict
        and "größe.csv" in tab.control("data", "select").text_content()
    )
    assert "synthetic" in tab.press("Undo").verdict
    tab.page = tab.context.new_page()
    tab.page.goto(address)
    assert "Upload it again" in tab.settle().verdict
