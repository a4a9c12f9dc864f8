"""The chosen constants of the stager. model.json was fitted with them: refit it after any change."""

EPOCH_S = 30
"""The epoch of sleep scoring."""
SEGMENT_S = 2.0
"""The length of the spectrum that is taken each second. It resolves the lowest band edge."""
SFREQ = 100.0
FEED_BAND_HZ = (0.3, 45.0)
"""Every device is brought to this rate and band, which hold all the bands below."""
BANDS_HZ = {
    "slow": (0.5, 2.0),
    "delta": (2.0, 4.0),
    "theta": (4.0, 7.5),
    "alpha": (7.5, 11.5),
    "sigma": (11.5, 15.5),
    "beta": (16.0, 20.5),
    "muscle": (25.0, 35.0),
}
"""Devices differ most in the muscle band, so it comes last and is compared only with its own past."""

HISTORY_EPOCHS = 1200
"""A person's low and high levels are taken over this many epochs: ten hours, to cover a night."""
LEVEL_QUANTILES = (0.1, 0.9)
"""Those levels, as quantiles, so that a few epochs of artifact do not set them."""
BURST_QUANTILE = 0.9
"""Within an epoch, a band's bursts are this quantile of its log power, less the median."""
RECENT_EPOCHS = 4
"""Time constant of the recent wave counts. N2 goes on through epochs that have no spindle or K-complex."""
SLEPT_EPOCHS = 60
"""The feature `slept` is full after this many epochs with signs of sleep. REM sleep seldom comes sooner."""
SLEEP_DELTA_WAVES = 3
"""This many delta waves in an epoch, or one spindle, are a sign of sleep. Fewer may be artifacts."""
MAX_EYE_MOVEMENTS = 4
"""An epoch's eye movements of each kind count up to this number, so that the EOG cannot outvote the EEG."""
