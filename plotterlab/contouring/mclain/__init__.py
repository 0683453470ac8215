"""McLain (1974): weighted least squares, traced by plotter steps. Start with `method`."""
