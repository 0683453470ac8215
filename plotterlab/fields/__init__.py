"""Heights to be contoured: Grid, Points, and the readers of their files."""
