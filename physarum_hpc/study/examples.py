"""The files of input/, which an installed package carries as examples/."""

from pathlib import Path

from .study import Study

_PACKAGE = Path(__file__).parents[1]
FOLDER = _PACKAGE / "examples" if (_PACKAGE / "examples").is_dir() else _PACKAGE.parent / "input"
CATALOGUE = FOLDER / "two_demands.classes.yaml"


def example_studies() -> dict[str, Path]:
    return {path.stem: path for path in sorted(FOLDER.glob("*.yaml")) if path != CATALOGUE}


def example_files(path: Path) -> list[Path]:
    """The study and the data files that it names."""
    settings = Study.from_file(path).settings
    return [path, *settings.files, *settings.rates.files]
