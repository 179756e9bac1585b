"""The residual problem: the work that is left after a batch of events, compiled as a shop."""
