"""Links carry the monitor's events to the outside."""
