"""The verb init."""

import shutil
from argparse import Namespace

from ..errors import InputError
from ..study.examples import example_files, example_studies
from ..study.study import Study
from ..study.validation import nearest
from .console import say


def init(arguments: Namespace) -> None:
    studies = example_studies()
    if arguments.example is None:
        for name, path in studies.items():
            say(f"{name:12} {path.read_text('utf-8').splitlines()[0].lstrip('# ')}")
        return
    name = arguments.example.removesuffix(".yaml").replace("-", "_")
    if name not in studies:
        raise InputError(f"there is no example {arguments.example!r}{nearest(name, studies)}")
    copies = {source: arguments.folder / source.name for source in example_files(studies[name])}
    for source, target in copies.items():
        if target.exists() and not (target.is_file() and target.read_bytes() == source.read_bytes()):
            raise InputError(f"{target}: exists, and will not be overwritten")
    try:
        arguments.folder.mkdir(parents=True, exist_ok=True)
        for source, target in copies.items():
            if not target.exists():
                shutil.copyfile(source, target)
    except OSError as error:
        raise InputError(f"{arguments.folder}: cannot be written: {error.strerror}") from None
    verb = "rates " if Study.from_file(studies[name]).settings.rates.states else ""
    say(f"wrote {', '.join(map(str, copies.values()))}\nrun it with: physarum-hpc {verb}{copies[studies[name]]}")
