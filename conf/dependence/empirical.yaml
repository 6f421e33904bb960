# The positions move together as they did on each past day.
name: empirical
