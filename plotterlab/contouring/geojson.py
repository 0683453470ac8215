"""Contours as GeoJSON, for a GIS."""

import json
import re
from collections.abc import Iterator, Sequence

from plotterlab.contouring.contours import Contours


def to_geojson(contours: Contours | Sequence[Contours], crs: str | None = None) -> bytes:
    """Return a FeatureCollection of LineStrings in the data's coordinates, each with its `level`.

    From a list, each line also has its `page`, counted from 1. `crs` is the coordinate system, as in `About`.
    """
    if isinstance(contours, Contours):
        features = list(_features(contours))
    else:
        features = [text for page, each in enumerate(contours, 1) for text in _features(each, page=page)]
    named = {"type": "name", "properties": {"name": _urn(crs)}} if crs else None
    system = f'"crs":{json.dumps(named, separators=(",", ":"))},' if named else ""
    return (f'{{"type":"FeatureCollection",{system}"features":[\n' + ",\n".join(features) + "\n]}\n").encode()


def _urn(crs: str) -> str:
    """Name a system as GDAL does. GDAL writes none that has no code, but it reads WKT in the same place."""
    if crs in ("EPSG:4326", "OGC:CRS84"):
        return "urn:ogc:def:crs:OGC:1.3:CRS84"
    return "urn:ogc:def:crs:{}::{}".format(*crs.split(":")) if re.fullmatch(r"\w+:\w+", crs) else crs


def _features(contours: Contours, **properties: int) -> Iterator[str]:
    starts = contours.offsets.tolist()
    for i, level in enumerate(contours.levels[contours.level_index].tolist()):
        line = {"type": "LineString", "coordinates": contours.vertices[starts[i] : starts[i + 1]].tolist()}
        feature = {"type": "Feature", "properties": {"level": level, **properties}, "geometry": line}
        yield json.dumps(feature, separators=(",", ":"), allow_nan=False)
