"""MAVLink: transports, routing by system id, request and reply, and transfers.

Protocol code takes its sender as a `Channel` and its clock from the running event loop, so tests of loss and
time-outs run on a loop with virtual time.
"""
