"""One validated, versioned description of an experiment, as a file and as a link."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Any
from urllib.parse import parse_qsl

from .errors import Refusal
from .experiments import EXPERIMENTS, Experiment
from .experiments.refinement import checked
from .experiments.typed import cautions, read
from .parameters import HALF_CHARACTER, quoted
from .progress import Cancel, Progress, part
from .scales import message_of
from .settings import MOST_SETTINGS, VERSION, as_link, flatten

FORMAT = "piu-lab-scenario"
LARGEST_FILE = 100_000
LONGEST_LINK = 20_000
_MOST_PROBLEMS = 12
_FIRST_PAGE = "riemann"
# In these the second byte of a character can be a backslash, which would pass for damage.
_TWO_BYTE_ENCODINGS = {"cp932": "Shift-JIS", "gbk": "GBK", "cp950": "Big5"}


@dataclass(frozen=True)
class Scenario:
    """A page of the dashboard with all of its settings.

    Reading never stops at a bad setting: it keeps what is valid and lists the rest in `problems`.
    A setting that is left out has its default. A number may carry its unit, as "40veh/mi" does.
    `cautions` are on settings that were taken, but may not mean what was meant.
    """

    experiment: Experiment
    title: str = ""
    problems: tuple[str, ...] = ()
    cautions: tuple[str, ...] = field(default=(), compare=False)

    @property
    def page(self) -> str:
        return self.experiment.name

    @property
    def settings(self) -> dict[str, Any]:
        return flatten(self.experiment)

    def run(self, progress: Progress = None, cancel: Cancel = None, *, check: bool = True) -> Any:
        """The result that the page would show, with its `summary`, `notes` and `numbers`.

        Numbers that come from a grid are tried on twice as many cells too, which takes four times
        as long again, unless `check` is off.
        """
        if self.problems:
            raise Refusal(" ".join(self.problems))
        experiment = self.experiment
        share = 0.2 if check and experiment.has_grid else 1.0
        try:
            result = experiment.run(part(progress, 0.0, share), cancel)
            if share < 1 and not result.unfinished:
                finer = experiment.on_finer_grid(part(progress, share, 1 - share), cancel)
                result = checked(result, finer)
        except Refusal as refusal:
            why = experiment.worded(message_of(refusal))
            refusal.args = (" ".join([*self.cautions, why]),)
            raise
        return replace(result, notes=(*self.cautions, *result.notes)) if self.cautions else result

    def result_of(self, *runs: Any) -> Any:
        """What Waves, Cars or Road would say of `runs` that you have made with these settings."""
        return self.experiment.result_of(*runs)

    def to_json(self) -> str:
        titled = {"title": self.title} if self.title else {}
        document = {"format": FORMAT, "version": VERSION, **titled, "page": self.page}
        return (
            json.dumps({**document, "settings": self.settings}, indent=2, ensure_ascii=False) + "\n"
        )

    def to_link(self) -> str:
        """The part of a link after "#"."""
        return as_link(self.experiment)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Scenario:
        with Path(path).open("rb") as file:
            return cls.from_json(file.read(LARGEST_FILE + 1))

    @classmethod
    def from_json(cls, content: str | bytes) -> Scenario:
        """Read a scenario file. Only one that is no scenario at all raises a Refusal."""
        problems: list[str] = []
        document = _document(content, problems)
        settings, title = document.pop("settings", {}), document.pop("title", "")
        if not isinstance(settings, dict):
            problems.append(f'"settings" must hold names and values, not {quoted(settings)}.')
            settings = {}
        page, version = document.pop("page", None), document.pop("version", None)
        problems += [f"There is no entry {quoted(key)}." for key in document if key != "format"]
        title, halves = HALF_CHARACTER.subn("\ufffd", str(title))
        if halves:
            problems.append("The title holds half a character, which is shown as \ufffd.")
        return cls._read(page, version, settings, title, problems)

    @classmethod
    def from_link(cls, link: str) -> Scenario:
        """Read a whole link, or the part after "#" or "?"."""
        problems: list[str] = []
        query = link.partition("#")[2] or link.partition("?")[2] or link
        if len(query) > LONGEST_LINK:
            problems.append(f"Only the first {LONGEST_LINK:,} characters of the link were read.")
            query = query[:LONGEST_LINK].rpartition("&")[0]
        pairs = parse_qsl(query.replace("&amp;", "&").replace("+", "%2B"), keep_blank_values=True)
        settings = _last_of_each(pairs, problems)
        settings.pop("embed", None)
        page, version = settings.pop("page", None), settings.pop("v", VERSION)
        return cls._read(page, version, settings, "", problems)

    @classmethod
    def _read(
        cls, page: Any, version: Any, settings: Mapping[str, Any], title: str, problems: list[str]
    ) -> Scenario:
        if version is None:
            problems.append(f'The format version is missing. Add "version": {VERSION}.')
        elif str(version).strip().removesuffix(".0") != str(VERSION):
            problems.append(
                f"The format version is {quoted(version)}, but this PIU Lab knows only "
                f"{VERSION}. A newer release may read more of it."
            )
        if len(settings) > MOST_SETTINGS:
            problems.insert(
                0, f"Only the first {MOST_SETTINGS:,} of {len(settings):,} settings were read."
            )
            settings = dict(islice(settings.items(), MOST_SETTINGS))
        page = page.strip().lower() if isinstance(page, str) else page
        if not (isinstance(page, str) and page in EXPERIMENTS):
            given, page = page, _likeliest_page(settings)
            cause = "No page is named" if given is None else f"There is no page {quoted(given)}"
            problems.append(f"{cause}, so this is the page {page!r}.")
        experiment, refused = read(EXPERIMENTS[page](), settings)
        problems += refused.values()
        if len(problems) > _MOST_PROBLEMS:
            problems[_MOST_PROBLEMS:] = [f"And {len(problems) - _MOST_PROBLEMS} more."]
        return cls(experiment, title, tuple(problems), tuple(cautions(experiment, settings)))


def _likeliest_page(settings: Mapping[str, Any]) -> str:
    def known(page: str) -> tuple[int, bool]:
        return len(flatten(EXPERIMENTS[page]()).keys() & settings.keys()), page == _FIRST_PAGE

    return max(EXPERIMENTS, key=known)


def _last_of_each(pairs: list[tuple[str, Any]], problems: list[str]) -> dict[str, Any]:
    last = dict(pairs)
    clashing = dict.fromkeys(key for key, value in pairs if value is not last[key] != value)
    problems += [f"{quoted(key)} is given twice; the last value counts." for key in clashing]
    return last


def _document(content: str | bytes, problems: list[str]) -> dict[str, Any]:
    if len(content) > LARGEST_FILE:
        raise Refusal(f"A scenario file has at most {LARGEST_FILE:,} bytes; this one is larger.")
    text = _decoded(content, problems) if isinstance(content, bytes) else content
    text = text.lstrip("\ufeff")

    def decode(text: str) -> Any:
        return json.loads(text, object_pairs_hook=lambda pairs: _last_of_each(pairs, problems))

    try:
        document = decode(text)
    except json.JSONDecodeError as error:
        damage = f"line {error.lineno}, column {error.colno}: {error.msg}"
        document = _salvaged(text, problems)
        if not document.keys() & {"page", "format"}:
            raise Refusal(f"This is not a scenario file. At {damage}.") from None
        problems.insert(0, f"The file is damaged at {damage}. Its whole lines were read.")
    except (RecursionError, ValueError):
        raise Refusal("This is not a scenario file: it is far too deep or long.") from None
    if not isinstance(document, dict) or not document.keys() & {"page", "settings"}:
        raise Refusal('This is not a scenario file: it has neither "page" nor "settings".')
    if document.get("format", FORMAT) != FORMAT:
        raise Refusal(f"This is not a scenario file: its format is {quoted(document['format'])}.")
    return document


def _decoded(content: bytes, problems: list[str]) -> str:
    try:
        return content.decode(json.detect_encoding(content))
    except UnicodeDecodeError:
        # What Windows editors call ANSI. Only a title or a formula can be affected.
        text = content.decode("cp1252", errors="replace")
        for codec, name in () if _is_json(text) else _TWO_BYTE_ENCODINGS.items():
            with suppress(UnicodeDecodeError):
                if _is_json(content.decode(codec)):
                    problems.append(
                        f"The file is not Unicode and was read as {name}. Save it as UTF-8."
                    )
                    return content.decode(codec)
        if any(not line.isascii() and '"title"' not in line for line in text.splitlines()):
            problems.append("The file is not Unicode and was read as Windows-1252. Check its text.")
        return text


def _is_json(text: str) -> bool:
    try:
        json.loads(text)
    except (ValueError, RecursionError):
        return False
    return True


def _salvaged(text: str, problems: list[str]) -> dict[str, Any]:
    """What can be read of a damaged file, which has one setting to a line."""
    settings: dict[str, Any] = {}
    for number, line in enumerate(text.splitlines(), 1):
        entry = line.strip().removesuffix(",")
        try:
            settings |= json.loads(f"{{{entry}}}")
        except (ValueError, RecursionError):
            if ":" in entry and not entry.endswith("{"):
                problems.append(f"Line {number} cannot be read: {quoted(entry)}.")
    top: dict[str, Any] = {
        key: settings.pop(key) for key in ("format", "version", "title", "page") if key in settings
    }
    return {**top, "settings": settings}
