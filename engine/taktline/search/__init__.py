"""Finds good schedules: a problem compiles to a shop, searchers vary a plan, and the timetabler times it."""
