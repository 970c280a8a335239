"""Reading how a model discounts from its objectives on tiny problems, the probes."""
