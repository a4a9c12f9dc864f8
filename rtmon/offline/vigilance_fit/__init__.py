"""Fitting the vigilance model on labelled recordings. The shipped model and `rtmon fit` share this code."""
