"""Ensembles of noisy, self-organising transport networks.

The names in `__all__` are the whole public API. Submodules are private, and may move in any release.

The example below writes a small study to `example.yaml` and runs it. The examples of all other functions use that
study and its result, `example.h5`.

Examples:
    >>> import physarum_hpc as physarum
    >>> from pathlib import Path
    >>> _ = Path("example.yaml").write_text('''
    ... network: {grid: [11, 9]}
    ... demands:
    ...   pairs: [{source: [5, 7], sink: [5, 1]}, {source: [9, 7], sink: [1, 1]}]
    ... time: {end: 20}
    ... ensemble: {members: 4}
    ... sweep: {model.noise: [0, 0.002]}
    ... ''')
    >>> physarum.run("example.yaml", "example.h5").close()
"""

import lazy_loader as _lazy_loader

# __init__.pyi lists the names. Each is loaded on first use: the command limits threads before NumPy loads, and ranks
# import only what a run needs.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
