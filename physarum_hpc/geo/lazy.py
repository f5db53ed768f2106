"""Shapely, loaded on first use, since most ranks never need it."""

from typing import Any

import lazy_loader

shapely: Any = lazy_loader.load("shapely")
