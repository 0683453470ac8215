"""Contours as GeoJSON, for a GIS."""

import json
from collections.abc import Iterator, Sequence

from plotterlab.contouring.contours import Contours


def to_geojson(contours: Contours | Sequence[Contours]) -> bytes:
    """A FeatureCollection of LineStrings in the data's coordinates, each with its `level`.

    From a list, each line also has its `page`, counted from 1.
    """
    if isinstance(contours, Contours):
        features = list(_features(contours))
    else:
        features = [text for page, each in enumerate(contours, 1) for text in _features(each, page=page)]
    return ('{"type":"FeatureCollection","features":[\n' + ",\n".join(features) + "\n]}\n").encode()


def _features(contours: Contours, **properties: int) -> Iterator[str]:
    starts = contours.offsets.tolist()
    for i, level in enumerate(contours.levels[contours.level_index].tolist()):
        line = {"type": "LineString", "coordinates": contours.vertices[starts[i] : starts[i + 1]].tolist()}
        feature = {"type": "Feature", "properties": {"level": level, **properties}, "geometry": line}
        yield json.dumps(feature, separators=(",", ":"), allow_nan=False)
