"""A member's growth, or the path of a transition, as a GIF."""

from collections.abc import Sequence
from os import PathLike

import numpy as np

from ..analysis.member_map import filter_options
from ..analysis.replaying import empty_batch, enter, run_to
from ..dynamics.problem import Activation
from ..errors import InputError
from ..results.files import check_output
from ..results.result import ResultOrPath, result_file
from ..transitions.api import Rates, findings_in
from .drawing.style import styled
from .gif import Film
from .of_rates import film_of, refuse_options
from .plot_data import PlotData
from .rates_data import RatesData
from .view import Choice, View

MOST_FRAMES = 1000


def movie(
    result: ResultOrPath | Rates,
    path: str | PathLike[str],
    *,
    member: int | None = None,
    best: str | None = None,
    frames: int = 60,
    until: float | None = None,
    method: str | None = None,
    offset: float | None = None,
    significance: float | None = None,
    threshold: float | None = None,
    fraction: float | None = None,
    activation: Activation | None = None,
    at: Choice | None = None,
    transition: Sequence[str] | None = None,
) -> None:
    """Simulate one member again, and save its growth as an animated GIF.

    Early frames are closer in time than late ones, since most changes happen early. With any of the filter's five
    keywords, a frame shows only the edges which that filter keeps. Of a result of `rates`, it saves a typical path.

    Args:
        result: A result, or its path.
        path: The file to write, which must end in `.gif`.
        member: The row of the member to show.
        best: The name of a measure, to show the member that is best by it. The default is the most robust member.
        frames: The number of frames.
        until: The time of the last frame. The default is the study's end.
        method: Another filter than the run's, such as `"living"` or `"disparity"`.
        offset: The disparity filter's offset.
        significance: The disparity filter's significance level.
        threshold: Keep the edges whose conductivity is above this value.
        fraction: Use the spanning filter, with this fraction of the largest conductivity.
        activation: The growth rule that was passed to `run`, if any.
        at: For a result of `rates`, the value of each swept key that it names.
        transition: For such a result, the names of a source and a target. The default is the first that has a path.

    Raises:
        InputError: If an option is out of range, or the result is a design.
        RunError: If the replay does not end where the run did.

    Examples:
        >>> import physarum_hpc as physarum
        >>> from PIL import Image
        >>> physarum.movie("example.h5", "growth.gif", member=1, frames=5)
        >>> with Image.open("growth.gif") as gif:
        ...     gif.n_frames
        5
    """
    options = filter_options(method, offset, significance, threshold, fraction)
    if findings := findings_in(result):
        refuse_options(findings.stored.name, {"member": member, "best": best, "until": until} | options)
        check_output(path, (".gif",), findings.stored.input_files)
        of_rates = RatesData(findings, at, transition)
        film_of(of_rates, of_rates.courses()[0]).save(path)
        return
    if at or transition:
        raise InputError(f"{'at' if at else 'transition'}: applies to the movie of a result of `rates`")
    assert not isinstance(result, Rates)
    result = result_file(result)
    check_output(path, (".gif",), result.input_files)
    time = result.problem.settings.time
    if not 2 <= frames <= MOST_FRAMES:
        raise InputError(f"frames: must be from 2 to {MOST_FRAMES}, not {frames}")
    if until is not None and not 0 < until <= time.end:
        raise InputError(f"until: must be above 0 and at most the study's end, {time.end:g}, not {until:g}")
    data = PlotData(result, View(member, best, filter=options))
    is_filtered = set(options.values()) != {None}
    last = time.steps if until is None else max(1, round(until / time.step))
    ahead = np.arange(min(frames, last + 1))
    steps = ahead + np.rint((last - ahead[-1]) * (ahead / ahead[-1]) ** 2).astype(int)
    final_top = result.read_member(data.member).max()
    with styled(), empty_batch(result, [data.member], activation) as batch:
        enter(batch, result, [data.member])
        film = Film()
        panel = film.panel
        data.map.frame(panel, "\n")
        data.map.name_terminals(panel, data.backbone(data.member))
        for step in steps:
            run_to(step, batch, result, data.member)
            conductivity = batch.state(0).conductivity
            top = max(final_top, conductivity.max(), 3 * np.median(conductivity))
            kept = data.filter.keep(conductivity, int(result.point[data.member]), int(step)) if is_filtered else None
            lines = data.map.weighted(panel, conductivity, top, kept)
            panel.set_title(f"{data.caption(data.member)}\nt = {step * time.step:g}")
            film.shoot()
            lines.remove()
        run_to(time.steps, batch, result, data.member)  # since only the end shows whether this was the stored member
    film.save(path)
