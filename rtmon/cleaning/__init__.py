"""Stateful, causal cleaning: filters, resampling, signal quality and spatial correction."""
