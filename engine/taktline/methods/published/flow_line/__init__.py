"""Magiera: load the stages and then schedule them, each by a linear relaxation that is rounded and repaired."""
