"""What the name of a column, an array or a dimension says about it."""

import re
import unicodedata

# The names of x and of y, in order of preference where a table has more than one pair.
PLANE = ({"x", "xcoord", "xloc", "xlocation", "xpos", "xs", "xi", "utmx"},
         {"y", "ycoord", "yloc", "ylocation", "ypos", "ys", "yi", "utmy"})  # fmt: skip
MAP = ({"easting", "eastings", "east", "rechtswert", "ost", "este"},
       {"northing", "northings", "north", "hochwert", "nord", "norte"})  # fmt: skip
GLOBE = ({"lon", "long", "lng", "lons", "longitude", "longitudes", "longitud", "langengrad"},
         {"lat", "lats", "latitude", "latitudes", "latitud", "breitengrad"})  # fmt: skip
INITIALS = ({"e"}, {"n"})
PAIRS = (PLANE, MAP, GLOBE, INITIALS)

_METRES_PER = {
    **dict.fromkeys(("m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("km", "kilometer", "kilometers", "kilometre", "kilometres"), 1000.0),
    **dict.fromkeys(("ft", "foot", "feet"), 0.3048),
    **dict.fromkeys(("mile", "miles"), 1609.344),
    "nmi": 1852.0,
    "cm": 0.01,
    "mm": 0.001,
}
_FILLERS = {
    *_METRES_PER, "coord", "coords", "coordinate", "koordinate", "pos", "position", "loc", "location",
    "utm", "wgs", "decimal", "dec", "dd", "deg", "degree", "degrees", "in", "gps", "grid", "axis", "nav",
    "point",
}  # fmt: skip
_LABELS = {
    "rownames", "row", "rowid", "id", "fid", "objectid", "oid", "index", "idx", "no", "nr", "num", "number",
    "unnamed", "pt", "pnt", "pid", "station", "stn", "sample", "site", "well", "record", "name", "names",
}  # fmt: skip


def _words(name: str) -> list[str]:
    plain = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    return re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", plain).lower())


def stem(name: str) -> str:
    """`Easting (m)`, `POINT_X` and `decimalLatitude` are `easting`, `x` and `latitude`."""
    bare = re.sub(r"[(\[°].*", "", name)
    if re.fullmatch(r"\s*[A-Za-z][._]?\d+\s*", bare):  # X1 is one of a series, and no coordinate
        return bare.strip().lower()
    words = [word for word in _words(bare) if word not in _FILLERS]
    if len(words) == 2 and (compass := [word for word in words if word in GLOBE[0] | GLOBE[1]]):
        other = words[1 - words.index(compass[0])]
        return compass[0] if other in ("e", "n", "east", "north", "x", "y") else " ".join(words)
    return " ".join(words)


def axis_of(name: str) -> int | None:
    """Return 0 for a name of x, 1 for a name of y."""
    word = stem(name)
    return next((axis for pair in PAIRS[:-1] for axis in (0, 1) if word in pair[axis]), None)


def is_label(name: str) -> bool:
    """Whether a column of this name identifies its rows, and measures nothing."""
    words = _words(name)
    if not words:
        return name.strip() in ("#", "№")
    return set(words) <= _LABELS | {"point"} or words[-1] == "id"


def metres_in(name: str) -> float | None:
    """Return the length of the unit that a name or a unit ends with. A rate, such as kg/m, is no length."""
    return None if "/" in name else _METRES_PER.get((_words(name) or [""])[-1])
