"""Reading and writing SVG. In reading, ink goes where a browser shows something on white paper.

`tree` parses the XML, and `css` and `style` find each element's properties. A `walk` over the tree gathers a `scene`:
the outline of every shape in painting order, each with its transform, paint and clip. `painting` is the walk that
follows paint, markers and `clips`. Then `ink` works out, for all shapes at once, which lines can be seen, and
`read` puts them on pages and `pens`. Only a file that needs them loads shapely and the CSS libraries.
"""
