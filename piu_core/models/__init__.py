"""What the traffic is: states, pressures, closures, formulas, roads and initial data."""
