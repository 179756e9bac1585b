"""What a problem means: its lots, routes, times and calendars, and whether it makes sense."""
