"""Work on whole recordings: batch analysis, training, evaluation and reports."""
