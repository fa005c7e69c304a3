from types import SimpleNamespace

import pytest
from panel.io import document

from piu_lab.shell import collecting
from piu_lab.shell.collecting import LONGEST_WAIT, MIDDLING, PAUSE, Collector


@pytest.fixture
def server(monkeypatch):
    state = SimpleNamespace(now=0, moved=0, middling=0, collected=[])

    def collect():
        state.collected.append(state.now)
        state.middling = 0

    def run(seconds, moving):
        for _ in range(int(seconds)):
            state.now += 1
            state.moved = state.now if moving else state.moved
            state.collector.collect_if_due()
        return state.collected

    fake_gc = SimpleNamespace(collect=collect, get_count=lambda: (0, 0, state.middling))
    monkeypatch.setattr(collecting, "gc", fake_gc)
    monkeypatch.setattr(collecting, "time", SimpleNamespace(monotonic=lambda: state.now))
    state.collector, state.run = Collector(lambda: state.moved), run
    return state


def test_closed_tabs_are_collected_once_in_the_next_pause(server):
    assert server.run(10, moving=False) == []
    server.collector.owe()
    assert server.run(30, moving=True) == []
    assert server.run(30, moving=False) == [40 + PAUSE + 1]


def test_a_class_that_never_pauses_does_not_put_it_off_for_ever(server):
    server.middling = MIDDLING
    assert server.run(3 * LONGEST_WAIT, moving=True) == [LONGEST_WAIT + 2]


def test_panel_still_collects_through_the_function_that_we_replace():
    assert "_garbage_collect" in document._destroy_document.__code__.co_names
