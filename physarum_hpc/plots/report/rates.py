"""The content of the report on a result of `rates`."""

import base64
from contextlib import suppress

from ...transitions.findings import Findings
from ...transitions.summary import facts, headlines, parts
from ..drawing.style import as_png, data_url
from ..of_rates import OF_RATES, draw_rates, film_of
from ..rates_data import RatesData
from ..view import NotApplicable
from .blocks import Block, Folded, Lines, Picture, TableBlock, Text
from .sections import LEAST_PIXELS_PER_INCH, Content

MOST_MOVIES, MOVIE_INCHES = 6, 4
TERMS = (
    "A state is one fixed point of the noiseless dynamics, or all those of a class.",
    "A member has left a state when it reaches a fixed point outside it. A lifetime is 1 / the rate to anywhere.",
    "Rates come from a weighted ensemble, whose walkers are split and merged without bias.",
    "Intervals are at 95 %, from independent repeats. Where a number was not found, only its bounds are given.",
)


def of_rates(findings: Findings) -> Content:
    data = RatesData(findings)
    data.shows_all = True
    tables: dict[str, list[Block]] = {
        name: [Text(part.title), TableBlock(part.table), Lines(part.notes, "small")] * bool(part.table.rows)
        for name, part in parts(findings).items()
    }
    sections: list[Block] = [
        Folded("Rates and lifetimes", tables["rates"] + tables["lifetimes"]),
        Folded("Stationary weights", tables["weights"]),
        Folded("Barriers", tables["barriers"]),
        Folded("Paths", [*_figure(data, "paths"), *_movies(data)]),
        Folded("Networks elsewhere", [*_figure(data, "elsewhere"), *tables["networks"]]),
        Folded("Terms", [Lines(TERMS)]),
        Folded("Input", [Lines(facts(findings)), Text(findings.stored.input, "code")]),
    ]
    return Content([*_figure(data, "escapes"), Lines(headlines(findings), "findings")], sections)


def _figure(data: RatesData, name: str) -> list[Block]:
    with suppress(NotApplicable):
        figure = draw_rates(data, name)
        least_width = int(LEAST_PIXELS_PER_INCH * figure.get_figwidth())
        return [Picture(name, OF_RATES[name].__doc__ or name, data_url(as_png(figure)), least_width)]
    return []


def _movies(data: RatesData) -> list[Block]:
    movies: list[Block] = []
    with suppress(NotApplicable):
        for chosen in data.courses()[:MOST_MOVIES]:
            source = "data:image/gif;base64," + base64.b64encode(film_of(data, chosen, MOVIE_INCHES).as_gif()).decode()
            movies.append(Picture("movie", chosen.title.replace("\n", ", "), source, 0))
    return movies
