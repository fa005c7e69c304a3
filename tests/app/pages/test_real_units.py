"""One switch puts every control into real units, and the stored numbers stay the model's."""

import numpy as np
import pytest

from piu_core.experiments.with_closure import ClosureExperiment
from piu_lab.models.presets import presets
from piu_lab.pages import PAGES

from ..visitor import Visitor

SCALED = [name for name, page in PAGES.items() if issubclass(page.kind, ClosureExperiment)]
LANE = "page=stability&units=real&free_speed=90&jam_density=150"


def typing(visitor, key, text):
    with visitor.acting():
        visitor.controls[key].typed = text
    return visitor.settle()


def test_a_control_shows_and_reads_real_units():
    visitor = Visitor(LANE)
    eps, probe = visitor.controls["eps"], visitor.controls["probe"]
    assert eps.label.endswith("(s)") and probe.label.endswith("(veh/km)")
    assert (eps.factor, probe.factor) == (40, 150)  # a kilometre takes 40 s
    typing(typing(visitor, "eps", "3"), "probe", "45")
    assert (visitor.state["values"]["eps"], visitor.state["values"]["probe"]) == (0.075, 0.3)
    assert "closure.omega0" not in visitor.controls


@pytest.mark.parametrize("page", SCALED)
def test_a_page_opens_in_real_units_and_no_density_or_time_is_left_bare(page):
    assert Visitor().ask("show", name=page).model.experiment.units == "real"
    for preset in presets(page).values():
        controls = preset.experiment.replace(units="real").controls()
        for key, (parameter, _) in controls.items():
            if parameter.symbol in ("ρ", "ρ₀", "δ", "v", "t", "ε", "L"):
                assert parameter.unit, key


def test_a_refusal_speaks_in_the_units_on_show():
    visitor = typing(Visitor(LANE), "probe", "2e8")
    assert visitor.state["refused"]["probe"].endswith("at most 150,000,000 veh/km.")
    assert (visitor.state["values"]["probe"], visitor.controls["probe"].typed) == (0.7, "2e8")
    assert not typing(visitor, "probe", "2e6").state["refused"]  # more than the model's 1e6


@pytest.mark.parametrize("units", ["real", "us", "model"])
def test_the_switch_holds_on_every_page_and_through_presets(units):
    visitor = Visitor().ask("units", units="us").ask("units", units=units)
    for page in ("stability", "riemann"):
        name = list(presets(page))[1]
        visitor.ask("show", name=page).preset(name)
        assert visitor.state["units"] == units
        assert visitor.controls[":Preset"].value == name


# Cars is tuned to a real ring, whose drivers followed closely enough for about 3,000 veh/h.
@pytest.mark.parametrize("page", [name for name in SCALED if name != "cars"])
def test_every_preset_is_a_plausible_lane(page):
    for name, preset in presets(page).items():
        experiment = preset.experiment.replace(units="real")
        if experiment.uses("closure"):
            rho = np.linspace(0, experiment.closure.rho_max, 401)[1:]
            capacity = np.nanmax(experiment.closure.flux(rho, experiment.gamma))
            assert 1200 <= experiment.scales.flow(capacity) <= 2500, name
