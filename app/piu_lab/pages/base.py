"""What every page has."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Mapping
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar, Generic

import panel as pn
import param

from piu_core import Number, Refusal
from piu_core.experiments.equations import explained
from piu_core.experiments.with_closure import UNIT_FIELDS

from ..components.board import Board, Headline
from ..components.controls import Controls, stock
from ..components.files import styles
from ..components.sidebar import Group, Sidebar
from ..figures.files import drawn
from ..figures.sheet import Sheet
from ..figures.spec import Block, Layout, Math, Paragraph, Table, View
from ..models.background import kernels_ready
from ..models.editing import E
from ..models.examples import fitted_to, in_units_of, is_on_show
from ..models.experiment import ExperimentModel, R, explain
from ..models.exporting import Export
from ..models.lab import Lab
from ..models.parts import EarlierParts
from ..models.presets import presets
from ..models.results import RESULTS
from ..models.scheduling import is_served
from ..models.settings import Settings

if TYPE_CHECKING:
    import holoviews as hv

PAGES: dict[str, type[Page]] = {}

_HEIGHT = 660  # at least, outside the lab
_OWN_SETTINGS = "Your own settings"


class Page(pn.viewable.Viewer, Generic[E, R]):
    """An experiment's `settings`, the `widgets` bound to them, and its `result` and `figures`.

    It shows as its `sidebar` beside its `board`, and either can be placed alone. A page.css in the
    page's folder styles both. A page.js there runs with the board.
    """

    result: R | None = param.Parameter(None, doc="None while `problem` says why there is none.")
    problem: str = param.String(doc="Why the settings, each valid alone, do not fit together.")
    dark: bool = param.Boolean(False, allow_refs=True)

    kind: ClassVar[type[E]]
    model_kind: ClassVar[type[ExperimentModel]] = ExperimentModel

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        PAGES[cls.kind.name] = cls

    @classmethod
    def new_model(cls, earlier: EarlierParts | None = None) -> ExperimentModel[E, R]:
        return cls.model_kind(cls.kind(), earlier)

    @classmethod
    def opening_model(cls, earlier: EarlierParts) -> ExperimentModel[E, R]:
        """In the lab a page opens on its first preset. The defaults belong to stored links."""
        first = next(iter(presets(cls.kind.name).values()), None)
        return cls.model_kind(first.experiment if first else cls.kind(), earlier)

    def __init__(
        self, model: ExperimentModel[E, R], lab: Lab | None = None, framed: bool = False
    ) -> None:
        super().__init__(dark=pn.config.theme == "dark")
        self.model, self.lab, self._framed = model, lab, framed
        self.settings: Settings = model.settings
        self.widgets = Controls(model)
        self.export = Export()
        self.export.param.watch(lambda event: self._draw(), "under_way")
        self._featured: Mapping[str, str] = {}
        self._watched = self._is_twin = False
        self._furnished = lab is None  # in the lab, the plots come first
        self._drawn: tuple[object, Layout | None, View | None] = (), None, None
        model.follow(self._follow)
        self._follow()
        if is_served():
            pn.state.on_session_destroyed(self._close)

    def groups(self) -> tuple[Group, ...]:
        raise NotImplementedError

    @staticmethod
    def layout(experiment: E) -> Layout:
        raise NotImplementedError

    @staticmethod
    def view(experiment: E, result: R) -> View:
        raise NotImplementedError

    @classmethod
    def for_paper(cls, experiment: E, result: R) -> tuple[Layout, View]:
        """What an export shows. A page whose script draws or animates gives a still here."""
        return cls.layout(experiment), cls.view(experiment, result)

    def still(self) -> tuple[Layout, View]:
        """What is on screen now, for an export."""
        return self.for_paper(*self.current())

    def still_maker(self) -> Callable[[], tuple[Layout, View]]:
        """The same for a worker to call. A page whose still can be slow leaves the work to it."""
        still = self.still()
        return lambda: still

    def latex_table(self) -> str:
        raise Refusal("This page has no sign table. The Stability page has.")

    def actions(self) -> dict[str, Callable[..., None]]:
        """What the page's script may ask for."""
        return {}

    def for_script(self) -> dict[str, object]:
        """What the page's script needs of the present settings, even if they give no result."""
        return {}

    def asking(self) -> str:
        """The key of a control that needs an answer."""
        return ""

    def left_out(self) -> str:
        """A word for whoever shares the settings, if the result rests on more than those."""
        return ""

    def save(self, kind: str, only: str = "", width: float | None = None) -> None:
        """Send the browser a file of the view or `only` one panel. A `width` is for a paper."""
        stem = "-".join(filter(None, ("piu", self.kind.name, only)))

        def deliver(content: bytes, error: Exception | None) -> None:
            with self.model.attempt():
                if error is not None:
                    raise error
                self.board.send({"download": {"name": f"{stem}.{kind}", "content": content}})

        with self.model.attempt():
            sheet = Sheet.of(self.current()[0], self.told(), width)
            work = partial(drawn, self.still_maker(), sheet, kind, only)
            self.export.start(kind, work, deliver)

    def feature(self, featured: Mapping[str, str]) -> None:
        """Put these controls first, each with its remark."""
        if featured != self._featured:
            self._featured = featured
            self._arrange(self.sidebar)

    def told(self) -> R:
        """The result whose sentences are on screen."""
        return self.model.told

    def current(self) -> tuple[E, R]:
        if self.model.problem:
            raise Refusal(f"These settings give no result. {self.model.problem}")
        return self.model.last

    @property
    def figures(self) -> dict[str, hv.Overlay]:
        """Each plot by name, as it is now."""
        from ..figures.elements import for_notebook  # HoloViews is slow to import

        layout, view = self.still()
        return {figure.name: for_notebook(figure, view) for figure in layout.figures}

    @property
    def _folder(self) -> Path:
        return Path(inspect.getfile(type(self))).parent

    @cached_property
    def board(self) -> Board:
        folder = self._folder
        script = f"piu_lab/pages/{folder.name}/page.js" * (folder / "page.js").exists()
        board = Board(
            f"pages/{folder.name}/*",
            script=script,
            dark=self.dark,
            framed=self._framed,
            sizing_mode="stretch_both",
        )
        board.min_height = 0 if self.lab else _HEIGHT
        board.actions |= {
            "hello": self._greet,
            "drawn": self._furnish,
            "change": self._change,
            "rest": self.model.rest,
            "dismiss": lambda: self.model.param.update(notices=[]),
            "cancel": self.export.cancel,
            "equations": self._explain,
            "export": self.save,
            **self.actions(),
        }
        return board

    @cached_property
    def sidebar(self) -> Sidebar:
        style = f"pages/{self._folder.name}/page.css"
        sidebar = Sidebar(self.model, self.widgets, style, dark=self.dark, framed=self._framed)
        sidebar.unfinished = not self._furnished
        self._arrange(sidebar)
        return sidebar

    @cached_property
    def frame(self) -> pn.Row:
        return pn.Row(
            self.sidebar, self.board, sizing_mode="stretch_both", margin=0,
            css_classes=["piu-page", *["framed"] * self._framed],
            stylesheets=styles("pages/base.css", "components/framed.css"),
        )  # fmt: skip

    def __panel__(self) -> pn.Row:
        """Panel updates a component in one place only, so each further place gets a twin."""
        if "frame" not in vars(self):
            return self.frame
        twin = type(self)(self.model, self.lab)
        twin.dark, twin._is_twin = self.param.dark, True
        return twin.frame

    @cached_property
    def _presets(self) -> pn.widgets.Select:
        def choose(event: param.parameterized.Event) -> None:
            if event.new not in ("", self._preset()):
                preset, now = presets(self.kind.name)[event.new], self.model.experiment
                self.model.open(in_units_of(fitted_to(preset, now), now))

        titles = {preset.title: key for key, preset in presets(self.kind.name).items()}
        options = {_OWN_SETTINGS: "", **titles}
        select = stock(pn.widgets.Select, label="Preset", options=options, value=self._preset())
        select.param.watch(choose, "value")
        return select

    def enter(self, key: str, shown: object) -> None:
        """An edit that the browser made while the server could not hear it."""
        if key != ":Preset":
            self.widgets.enter(key, shown)
        elif shown in self._presets.values:
            self._presets.value = shown

    def _preset(self) -> str:
        """Of two presets that differ only in what they show, the one that shows this."""
        now = self.model.experiment
        unlike = {
            key: sum(getattr(preset.experiment, f) != getattr(now, f) for f in now.display)
            for key, preset in presets(self.kind.name).items()
            if is_on_show(preset, now)
        }
        return min(unlike, key=unlike.__getitem__, default="")

    def _greet(self) -> None:
        self._watched = True
        self.board.forget()
        self._draw()

    def _explain(self) -> None:
        groups = self.model.experiment.equations()
        blocks: list[Block] = []
        for group in groups:
            blocks += [Paragraph(group.title, strong=True), *map(Math, group.lines)]
            blocks += [Paragraph(group.words)] if group.words else []
        symbols = Table(("Symbol", "Meaning"), list(explained(groups).items()))
        self.board.send({"equations": [blocks, [symbols]]})

    def _close(self, context: object) -> None:
        self.export.cancel()
        self._watched = False
        if not self._is_twin:
            self.model.close()

    def _furnish(self) -> None:
        self._furnished = True
        self._follow()

    def _change(self, settings: Mapping[str, object]) -> None:
        with self.model.attempt():
            self.model.change(settings)

    @param.depends("dark", watch=True)
    def _dress(self) -> None:
        self.board.dark = self.sidebar.dark = self.dark
        self._draw()

    def _follow(self) -> None:
        self._draw()
        if "sidebar" in vars(self):
            self._arrange(self.sidebar)
        model = self.model
        result = None if model.problem or model.shown is None else self.told()
        if result is not self.result or model.problem != self.problem:
            self.param.update(result=result, problem=model.problem)

    def _arrange(self, sidebar: Sidebar) -> None:
        if self._furnished:
            first = (Group("", (self._presets,)),) if presets(self.kind.name) else ()
            if first and self._presets.value != (preset := self._preset()):
                self._presets.value = preset
            asking, offered = self.asking(), self.widgets.offered
            units = tuple(field for field in UNIT_FIELDS if field in offered and field != asking)
            last = Group("Units", units, folded=True)
            sidebar.arrange((*first, *self.groups(), last), asking, self._featured)

    def _draw(self) -> None:
        if not self._watched:
            return
        model = self.model
        experiment, result = model.shown or (model.experiment, None)
        if self._drawn[0] is not model.shown:
            self._drawn = model.shown, *self._drawn[1:]
            try:
                self._drawn = model.shown, *self._figures_of(experiment, result)
            except Exception as error:
                model.problem = explain(error)
        _, layout, view = self._drawn
        faults = [model.problem, *(refused.why for refused in model.refused.values())]
        told = self.told() if result else None
        verdict = Headline(
            told.summary if told else "", told.notes if told else (),
            [fault for fault in faults if fault], model.notices, model.progress,
            compiling=model.progress is not None and not kernels_ready().is_set(),
            export=self.export.under_way,
        )  # fmt: skip
        state = {"verdict": verdict, "opened": model.opened, "active": model.active}
        state["unchecked"] = model.unchecked
        self.board.draw(
            layout, view, {**state, "lowest": self._lowest(layout), **self.for_script()}
        )

    def _figures_of(self, experiment: E, result: R | None) -> tuple[Layout, View | None]:
        if result is None:
            return self.layout(experiment), None
        return RESULTS.made_of(
            experiment,
            result,
            lambda: (self.layout(experiment), self.view(experiment, result)),
            arrays=lambda made: made[1].data,
        )

    def _lowest(self, layout: Layout | None) -> dict[str, float]:
        """Like its slider, a handle on a figure stops at the lower end of the span."""
        figures = layout.figures if layout else ()
        moved = {key for figure in figures for h in figure.handles for key in (h.x, h.y)}
        return {
            key: min(parameter.span[0], value)
            for key, (parameter, value) in self.widgets.offered.items()
            if key in moved and isinstance(parameter, Number) and isinstance(value, int | float)
        }
