"""The intent detector's tuned constants, each with its unit and reason. docs/bci.md has the results.

Times are in seconds. Scores are in standard deviations (SD) of the score over the training recording.
"""

# ---- Features. A stored model holds one weight for each bin, so BAND and EDGES belong to its format.

BAND = (0.05, 100.0)
"""Hertz. The potential takes seconds to build, so a higher lower edge removes much of it. The bins are the
only low-pass that is needed, and any other would add delay."""
EDGES = (0.0, 0.08, 0.16, 0.28, 0.4, 0.56, 0.8, 1.12, 1.6, 2.4, 4.0, 6.0)
"""The bins, in seconds before now. Narrow ones catch the potential's steep end, wide ones its baseline."""
SETTLING_S = 2.0
"""No score for this long after the start or a gap: the bins hold too little baseline."""
CAUTION_SD, CAUTION_S = 0.6, 7.0
"""Then the score is held down by this much, fading over this time, while drift still swings the high-pass."""

# ---- Fitting

AIM_S = {"detect": (0.0, 0.2), "early": (-0.3, 0.0)}
"""By goal: the template is fitted to windows that end this long after an onset, when events are wanted."""
PEAK_S = (0.0, 0.4)
"""The scalp pattern comes from windows that end here, where the potential stands highest above the noise."""
SIDE_AIM_S = (-0.2, 0.3)
"""The side is fitted over all the times at which a detection may come."""
REST_S = 1.5
"""A window is rest if it ends at least this far from any onset."""
SPATIAL_SHRINKAGE = 0.05
"""Added to each eigenvalue of the channels' covariance, as a share of the median one. The mean is set by what
all electrodes share through the reference, and would bury the small differences that hold the potential."""
TEMPORAL_SHRINKAGE = 0.1
"""The same for the bins, as a share of the mean eigenvalue. It smooths a template made from few movements."""
THINNING = 5
"""Noise is estimated from every so many decisions, since successive ones are nearly alike."""

# ---- Events

RELEASE = 0.75
"""A share of the threshold. The movement behind an event lasts until the score has fallen below this.
Any lower, and a false event shortly before a movement often hides that movement."""
LONGEST_MOVEMENT_S = 4.0
"""Or until this long after the event, so that a score which stays high cannot hide the next movement."""
SENSITIVITY_RANGE_SD = 2.0
"""How far the threshold moves between sensitivity 0 and 1."""

# ---- Vetoes

BLINK_BINS = 5
"""An eye channel vetoes if it swings within this many of the newest bins: 0.56 s, the length of a blink."""
LONGEST_EYE_VETO_S = 3.0
"""An eye channel that has vetoed for this long is loose rather than blinking, and is ignored."""
WORST_MISFIT = 7.0
"""Veto when the power outside the model's scalp pattern is this many times the usual."""
WORST_STEP = 7.0
"""Likewise for the change between decisions: a pop can cross the threshold before its misfit shows."""
STEP_MEMORY = 100
"""Decisions over which the usual change is averaged."""
LEAST_STRENGTH = 0.7
"""The detector goes on without failed channels while this share of its signal-to-noise ratio remains."""

# ---- Saying when it is blind

BLIND_AFTER_S = 1.5
"""Time without a score after which the detector says that it is blind. Two blinks in a row take less."""
RECOVERY = 0.5
"""Each good second takes this many seconds off that count, and off an eye channel's. So a fault that comes
and goes adds up if it takes over a third of the time, which is more than ordinary blinking does."""
READY_AFTER_S = 1.0
"""Unbroken scores for this long end such a blindness, so that a flickering fault is reported once."""

# ---- Adaptation and learning

LARGEST_DEVIATION_SD = 4.0
"""Scores are clipped here before the level and spread follow them, so that an artifact has little pull."""
USUAL_SPREAD_SD = 1.15
"""Up to here the spread wanders by chance, and following it would only add noise."""
TRAINED_WEIGHT, LEARNING_MEMORY = 20, 40
"""In movements: what the trained model counts for, and how many new ones are kept.
So a third of the learnt model is always the trained one, however long the run."""
PEAK_ABOVE_THRESHOLD_SD = 1.0
"""A model stores no size for its potential. Learning takes its peak as this far over the threshold."""
