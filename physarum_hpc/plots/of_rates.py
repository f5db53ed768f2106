"""The figures and the movie of a result of `rates`, by name."""

from collections.abc import Callable, Mapping

from matplotlib.figure import Figure

from ..errors import InputError
from .drawing.style import styled, write_log_labels_plainly
from .drawing.titles import fit_titles
from .figures import transitions
from .gif import Film
from .rates_data import ChosenCourse, RatesData

OF_RATES: dict[str, Callable[[RatesData], Figure]] = {
    "escapes": transitions.escapes,
    "paths": transitions.paths,
    "elsewhere": transitions.elsewhere,
}
FRAME_MILLISECONDS = 200


def refuse_options(name: str, options: Mapping[str, object]) -> None:
    """Refuse the choices that were given, and that only members have."""
    if given := [option for option, value in options.items() if value not in (None, (), [])]:
        raise InputError(f"{given[0]}: does not apply to {name}, which holds rates")


def draw_rates(data: RatesData, name: str | None) -> Figure:
    if (name := name or "escapes") not in OF_RATES:
        raise InputError(f"{data.stored.name}: holds rates, whose figures are {', '.join(OF_RATES)}")
    data.notes[:] = ["the job is incomplete"] * (not data.findings.is_complete)
    with styled():
        figure = OF_RATES[name](data)
        figure.supxlabel("; ".join(data.notes), fontsize=7, color="#666666")
        write_log_labels_plainly(figure)
        fit_titles(figure)
    return figure


def film_of(data: RatesData, chosen: ChosenCourse, inches: float = 6) -> Film:
    course, title = chosen.course, chosen.title.replace("\n", ", ")
    captions = [*(f"t = {time:.3g}" for time in course.times), "without noise"]
    with styled():
        film = Film(inches, FRAME_MILLISECONDS)
        data.map.frame(film.panel, "\n")
        for state, caption in zip([*course.frames, course.ends[1]], captions, strict=True):
            drawn = transitions.draw_state(film.panel, data, chosen, state)
            film.panel.set_title(f"{title}\n{caption}")
            film.shoot()
            for lines in drawn:
                lines.remove()
    return film
