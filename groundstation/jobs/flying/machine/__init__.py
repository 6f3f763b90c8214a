"""One drone's day as a pure state machine: `step(state, event)` gives the next state and the commands to carry out.

It has no clock, no radio and no disk. `phases.py` holds the table of transitions, and `requests.py` the ranking of
what a drone in the air is asked to do.
"""
