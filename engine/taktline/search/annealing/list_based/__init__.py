"""List annealing: changes the plan's list of tasks, and has the timetabler time it again from the first change.

So it supports every feature that the timetabler does. It can also search by tabu, over the same moves.
"""
