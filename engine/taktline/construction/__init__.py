"""First plans: a dispatcher completes a plan, by priorities that it is given."""
