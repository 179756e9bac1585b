"""Events, the frozen horizon, repair and reoptimisation."""
