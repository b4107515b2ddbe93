"""Cycle time with failures and repairs.

`stops` fits measured times and builds a `cycle.CycleTime`, whose `engine` chooses a method. Each stream of failures
is a `clock`. A small machine is one Markov chain, or a `closed_form`; a large one goes by `conditioning` on the
service time, with the `delay` that repairs add; a large batch by its `transform`. `machine` simulates it.
"""
