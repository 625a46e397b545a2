"""The transports between the host and the nodes, without GNU Radio."""
