"""All that the host knows of each family of machines, in a folder of that name. `family` is what they share."""
