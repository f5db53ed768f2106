"""The names of all figures. They stand apart from the figures, so that `--help` does not load Matplotlib."""

STUDY_FIGURES = (
    *("means", "overview", "network", "distributions", "phase", "difference", "gallery", "shares", "history"),
    *("transitions", "rates", "usage", "pareto", "stages", "series", "hysteresis", "lifetimes", "mode", "branches"),
)
DESIGN_FIGURES = ("curve", "designs", "network", "rivals")
RATES_FIGURES = ("escapes", "paths", "elsewhere")
FIGURES = tuple(dict.fromkeys([*STUDY_FIGURES, *DESIGN_FIGURES, *RATES_FIGURES]))
