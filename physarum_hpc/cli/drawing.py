"""The verbs that turn a result into pictures."""

from argparse import Namespace
from pathlib import Path

from ..analysis.exporting import choose_member
from ..analysis.tables import empty_note
from ..errors import InputError
from ..plots import animation, figures, page
from ..plots.scene import NotApplicable, Scene
from ..results.result import load
from ..results.targets import check_ending
from ..study.validation import nearest
from .console import say


def plot(arguments: Namespace) -> None:
    if arguments.figure not in (known := [*figures.FIGURES, "all"]):
        raise InputError(f"there is no figure {arguments.figure!r}{nearest(arguments.figure, known)}")
    result, every = load(arguments.result), arguments.figure == "all"
    scene = Scene(result, choose_member(result, arguments.member, arguments.best))
    base = arguments.output or arguments.result.with_suffix("")
    if arguments.output and not base.is_dir():
        check_ending(base, figures.FORMATS)
    if note := empty_note(result):
        say(note)
    for name in figures.FIGURES if every else [arguments.figure]:
        paths = figures.targets(base if arguments.output and not every else _named(base, name), result)
        try:
            figures.save(figures.draw(scene, name), paths)
            say(f"wrote {', '.join(map(str, paths))}")
        except NotApplicable as reason:
            if not every:
                raise
            say(f"left out {name}: {reason}")


def _named(base: Path, name: str) -> Path:
    if base.is_dir():
        return base / name
    return base.with_stem(f"{base.stem}_{name}") if base.suffix.lower() in figures.FORMATS else Path(f"{base}_{name}")


def movie(arguments: Namespace) -> None:
    path = arguments.output or arguments.result.with_suffix(".gif")
    options = {name: getattr(arguments, name) for name in ("member", "best", "frames", "until")}
    animation.movie(load(arguments.result), path, **options)
    say(f"wrote {path}")


def report(arguments: Namespace) -> None:
    path = arguments.output or arguments.result.with_suffix(".html")
    page.report(load(arguments.result), path)
    say(f"wrote {path}")
