"""Annealing for shops whose lots each visit one channel, and have nothing else to do with each other.

Each channel has its queue in `queues`. `moves` draws two stretches of them to exchange, `trial` times only the one or
two queues that this changes, `anneal` keeps or drops the result, and `searcher` offers all that to the portfolio.
"""
