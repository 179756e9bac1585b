"""One sweep through time that leaves each operation where it is wished, and finds another slot for those in trouble.

It knows routes, working time, changeovers and tools, and no other rule. What it gives is a plan for the timetabler.
"""
