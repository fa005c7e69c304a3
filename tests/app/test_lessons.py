"""Every step of every lesson opens, and says nothing that its scenario does not bear out."""

import json
import re
from functools import cache

import pytest

from piu_core.errors import Refusal
from piu_core.experiments import EXPERIMENTS
from piu_core.scenario import Scenario
from piu_lab.models import lessons as lessons_module
from piu_lab.models.examples import fitted_to
from piu_lab.models.lessons import Passage, lessons, read_lesson
from piu_lab.paths import ASSETS

from .lesson_claims.base import CLAIMS, Rounded
from .visitor import Visitor

FOLDERS = sorted(path.parent.name for path in (ASSETS / "lessons").glob("*/lesson.md"))
STEPS = [(name, n) for name, lesson in lessons().items() for n in range(len(lesson.steps))]
# A lecturer's own lesson has no claims, and only has to open.
CHECKED = sorted({name for name, _ in CLAIMS})
CHECKED_STEPS = [(name, n) for name, n in STEPS if name in CHECKED]

WORDS = {
    "half": 0.5, "two": 2, "twice": 2, "double": 2, "three": 3, "four": 4, "five": 5, "six": 6,
    "seven": 7, "eight": 8, "nine": 9, "ten": 10, "hundred": 100,
}  # fmt: skip
NUMBER = re.compile(rf"(−?[0-9]+(?:\.[0-9]+)?|\b(?i:{'|'.join(WORDS)})\b)")


class View:
    """A page's settings, as attributes, and its `result`."""

    def __init__(self, experiment, result):
        self.experiment, self.result = experiment, result

    def __getattr__(self, name):
        return getattr(self.experiment, name)


@cache
def visit(name, number):
    """The views before and after the answer, as a visitor gets them."""
    step, visitor, views = lessons()[name].steps[number], Visitor(), []
    for revealed, passage in ((False, step.look), (True, step.answer)):
        state = visitor.ask("lesson", name=name, step=number, revealed=revealed).state
        scenario = passage.scenario or step.look.scenario
        assert not (state["problem"] or state["notices"] or state["refused"])
        assert state["page"] == scenario.page and state["summary"]
        [card] = visitor.page.sidebar.above
        assert card.step["heading"] == step.title
        assert card.step["answer"] == (step.answer.html if revealed else "")
        view = View(*visitor.model.shown)
        assert view.experiment == fitted_to(scenario, view.experiment).experiment
        assert not view.result.unfinished
        views.append(view)
    return views


def agrees(written, truth):
    value = WORDS.get(written.lower()) or float(written.replace("−", "-"))
    if isinstance(truth, Rounded):
        return abs(value - truth.value) <= 0.5 * 10 ** -len(written.partition(".")[2])
    return abs(value - truth) <= 1e-9


def faults(text, claims):
    """The phrases that are missing or wrong, and the numbers that no phrase covers."""
    found, covered = [], set()
    for phrase, truths in claims.items():
        pattern = NUMBER.pattern.join(map(re.escape, phrase.split("#")))
        matches = list(re.finditer(pattern, text))
        if len(matches) != 1:
            found.append(f"{phrase!r} occurs {len(matches)} times")
            continue
        covered.update(range(*matches[0].span()))
        truths = truths if isinstance(truths, tuple) else (truths,)
        if not all(agrees(*pair) for pair in zip(matches[0].groups(), truths, strict=True)):
            found.append(f"{matches[0][0]!r} should have {truths}")
    loose = (n[0] for n in NUMBER.finditer(text) if not covered.issuperset(range(*n.span())))
    return found + [f"nothing checks {number}" for number in loose]


def text_and_claims(name, number):
    step = lessons()[name].steps[number]
    text = " ".join(f"{step.look.text} {step.predict.text} {step.answer.text}".split())
    return text, CLAIMS[name, step.title](*visit(name, number))


@pytest.mark.parametrize("name", FOLDERS)
def test_no_lesson_is_left_out(name):
    assert read_lesson(ASSETS / "lessons" / name / "lesson.md") == lessons()[name]


@pytest.mark.parametrize(("name", "number"), STEPS)
def test_a_step_opens_and_its_numbers_are_true(name, number):
    before, after = visit(name, number)
    if name in CHECKED:
        assert before.experiment != after.experiment, "The answer is on screen already."
        assert faults(*text_and_claims(name, number)) == []


@pytest.mark.parametrize(("name", "number"), CHECKED_STEPS)
def test_a_wrong_or_added_number_is_caught(name, number):
    text, claims = text_and_claims(name, number)
    assert faults(f"{text} It takes 7 hours.", claims) == ["nothing checks 7"]
    for match in NUMBER.finditer(text):
        written = match[0]
        wrong = "nine" if written.isalpha() else f"{written[:-1]}{(int(written[-1]) + 1) % 10}"
        assert faults(text[: match.start()] + wrong + text[match.end() :], claims), written


def test_every_claim_has_its_step_and_every_page_a_lesson():
    steps = [(name, lessons()[name].steps[number]) for name, number in CHECKED_STEPS]
    assert {(name, step.title) for name, step in steps} == set(CLAIMS)
    assert {step.look.scenario.page for _, step in steps} == set(EXPERIMENTS)


@pytest.mark.parametrize("name", CHECKED)
def test_scenario_files_are_used_and_leave_nothing_to_defaults(name):
    folder = ASSETS / "lessons" / name
    text = (folder / "lesson.md").read_text(encoding="utf-8")
    for path in folder.glob("*.json"):
        assert f"Scenario: {path.name}" in text
        assert json.loads(path.read_bytes()) == json.loads(Scenario.load(path).to_json())


OWN = """# Mine

## First

Scenario: a.json

Look <b>here</b>, at **ρ**.

### Predict

What next?

### Answer

Nothing.
"""


def write(folder, text):
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "a.json").write_text(Scenario(EXPERIMENTS["riemann"]()).to_json(), encoding="utf-8")
    (folder / "bad.json").write_text('{"version": 1, "page": "riemann", "settings": {"time": -1}}')
    (folder / "list.json").write_text("[]")
    (folder / "lesson.md").write_bytes(text.encode())
    return folder / "lesson.md"


def test_a_lesson_from_a_windows_editor_reads_and_its_html_stays_text(tmp_path):
    lesson = read_lesson(write(tmp_path, "\ufeff" + OWN.replace("\n", "\r\n")))
    (step,) = lesson.steps
    assert (lesson.title, step.title, step.answer.scenario) == ("Mine", "First", None)
    assert step.look.html == "<p>Look &lt;b&gt;here&lt;/b&gt;, at <strong>ρ</strong>.</p>\n"


def test_mathematics_is_typeset_but_code_is_not():
    html = Passage("So λ_f < v in my_file, for `ρ_max = 1`.", None).html
    assert html == (
        "<p>So λ<sub>f</sub>&nbsp;&lt;&nbsp;v in my_file, for <code>ρ_max = 1</code>.</p>\n"
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("# Mine", "", 'one "# Title"'),
        ("# Mine", "# Mine\n# Yours", 'one "# Title"'),
        ("## First", "", 'at least one "## Step"'),
        ("# Mine", "# Mine\nWelcome!", "Welcome!.* never be shown"),
        ("### Predict", "", '"First" needs a "### Predict"'),
        ("### Answer", "### Solution", 'then an "### Answer"'),
        ("Nothing.", "", '"First" needs text'),
        ("What next?", "", '"First" needs text'),
        ("Scenario: a.json", "", '"First" needs a line "Scenario:'),
        ("Look", "Scenario: a.json\nLook", '"First" has two'),
        ("What next?", "Scenario: a.json\nWhat next?", 'scenario in "### Predict"'),
        ("a.json", "absent.json", "absent.json cannot be opened"),
        ("a.json", "bad.json", "bad.json: .*time"),
        ("a.json", "list.json", "list.json: This is not a scenario"),
    ],
)
def test_a_mistake_in_the_format_is_named(tmp_path, old, new, message):
    with pytest.raises(Refusal, match=message):
        read_lesson(write(tmp_path, OWN.replace(old, new)))


def test_folders_give_the_order_and_a_broken_lesson_is_logged(tmp_path, monkeypatch, faults):
    for name, text in {"10-last": OWN, "09-first": OWN, "05-broken": "# Only a title"}.items():
        write(tmp_path / "lessons" / name, text)
    monkeypatch.setattr(lessons_module, "ASSETS", tmp_path)
    assert list(lessons.__wrapped__()) == ["09-first", "10-last"]
    assert "05-broken is left out" in faults.pop().getMessage()
