"""What `gpd`, `hill`, `pareto` and the threshold study share."""
