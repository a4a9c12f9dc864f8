"""What a channel is: its name, type, position on the scalp and unit."""
