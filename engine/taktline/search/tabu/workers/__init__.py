"""The tabu search where each option names one worker, who is then a second channel of the operation.

`crews` says which shops those are. Each of the `iterations` follows a critical path through channels and workers, tries
`moves` to other gaps on the channels, and for each has `staffing` find the best worker and gap in that worker's turns.
"""
