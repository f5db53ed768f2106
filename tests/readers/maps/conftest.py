import pytest
import shapely
from map_files import ALL, BOUNDS, TOWNS, geojson


@pytest.fixture
def region(read):
    """Three towns on a plain of land, unless the test draws other land."""

    def region(network=(), demands=ALL, **files):
        files = {"towns_csv": TOWNS, "land_geojson": geojson(shapely.box(9, 49, 12, 52))} | files
        return read({"spacing": 4, "land": "land.geojson", "bounds": BOUNDS} | dict(network), demands, **files)

    return region
