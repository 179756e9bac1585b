"""A problem as flat tables for kernels, the plan that a search varies, and the features that a problem uses."""
