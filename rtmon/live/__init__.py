"""The loop that runs a Monitor against the clock."""
