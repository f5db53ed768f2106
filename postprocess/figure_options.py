"""The command line that the figure scripts share."""

import argparse
import sys
from pathlib import Path


def parse(description: str | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("result")
    parser.add_argument("-o", "--output", default=Path(sys.argv[0]).stem, help="without an ending: PNG and PDF")
    parser.add_argument("--member", type=int, help="for figures of one member (default: the most robust)")
    return parser.parse_args()
