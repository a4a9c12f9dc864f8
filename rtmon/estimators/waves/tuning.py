"""The chosen constants of the wave detectors. The fitted ones are in model.json.

Names end in their unit: _S seconds, _HZ hertz, _UV microvolts. The rest are ratios, so that the gain does not
matter. A background is a running mean of log power. Amplitudes are multiples of its RMS at 5-20 Hz.
After a change, refit the waves model and then the stage model, which counts waves.
"""

# Background. These are compiled into the kernels of trace.py: touch that file to renew numba's cache.

RECENT_BACKGROUND_S = 6.0
"""Time constant of the background that describes the state just before a wave."""
LONG_BACKGROUND_S = 40.0
"""Time constant of the background that waves are measured against. One wave hardly moves it."""
BACKGROUND_SETTLED_S = 2.0
"""Until it has this much signal, the background follows every frame without the limit below."""
BACKGROUND_MAX_STEP = 3.0
"""In log power, the furthest from the background that a frame counts. It limits an artifact's pull."""

# All detectors

SETTLING_S = 1.0
"""No sleep wave starts this soon after a gap or a change of channel, while the filters ring."""
BETTER_CHANNEL_AFTER_S = 10.0
"""A change of channel loses the background, so a better one must first be usable for this long."""
USABLE_AFTER_S = 0.5
"""Where no channel has been usable for that long, this is enough."""
RECENT_WAVES_S = 35.0
"""How long other estimators can read a wave: a little over one epoch."""

# Alpha trains

ALPHA_START_SHARE = 0.65
"""A train starts where alpha has this share of the power. At least half of its frames must reach it."""
ALPHA_CONTINUE_SHARE = 0.45
"""It goes on above this lower share, because alpha waxes and wanes."""
ALPHA_DELTA_WEIGHT = 0.25
"""Delta's weight in the total: enough to exclude deep sleep, too little for the eyes to end a train."""
ALPHA_MAX_PAUSE_S = 0.3
"""A dip below the lower share ends the train once it has lasted this long."""
ALPHA_DURATION_S = (1.0, 10.0)
"""A shorter train is dropped. A longer one is reported in parts, so that its event is not long delayed."""
ALPHA_PEAK_HZ = (7.5, 12.5)
"""Where its spectrum must peak. The band powers are too coarse to exclude theta and spindles."""
ALPHA_COVER_S = 5.0
"""The span of `alpha_cover`: one epoch of Hori's scale."""

# Spindles

SIGMA_EDGE = 2.5
"""Sigma power over its background at which a burst starts and ends."""
SIGMA_PEAK = 5.0
"""What a burst must reach to be a candidate. It is lenient, since the model decides."""
SIGMA_MAX_PAUSE_S = 0.15
"""A dip below the edge ends the burst once it has lasted this long."""
SIGMA_DURATION_S = (0.4, 4.0)
"""Of a candidate, from edge to edge; wider than a spindle's 0.5 to 3 s."""
SIGMA_CORE_SHARE = 0.1
"""A burst is timed where it has this share of its peak power, as a strong one's flanks exceed the edge."""
SPINDLE_PEAK_HZ = (11.0, 16.0)
"""The usual definition of a spindle's frequency."""
SPINDLE_MAX_S = 3.0
"""A longer burst is a sustained rhythm."""
SPINDLE_FRAGMENT_LOG_ODDS = -2.0
"""A burst that the model rejects is still a fragment, for Hori's stage 8, down to these odds."""

# Vertex waves, K-complexes and delta waves

SLOW_MIN_PEAK = 3.5
"""The peak amplitude that makes a half-wave a candidate; below the fitted limits for every kind."""
SLOW_MAX_AMPLITUDE = 70.0
"""Peak to peak. Anything larger is taken for movement."""
SLOW_MAX_HALF_WAVE_S = 1.2
"""A signal that keeps its sign for longer is drifting."""
SLOW_MIN_DURATION_S = 0.5
"""Of a K-complex or a delta wave, by their definitions."""
SLOW_CONTEXT_S = 0.3
"""The background is read this long before a wave, so that the wave has not yet raised it."""
SLOW_CORE_SHARE = 0.2
"""A half-wave is timed where it has this share of its peak, because its ends linger near zero."""
SLOW_PHASE_SHARE = 0.3
"""A neighbouring half-wave that reaches this share of the peak is a phase of the same wave."""
VERTEX_MAX_PHASE_S = 0.2
"""The longest main phase that counts as sharp."""
VERTEX_MAX_S = 0.4
"""A vertex wave's reported end is at most this long after its main phase began."""
K_COMPLEX_SECOND_PHASE_SHARE = 0.85
"""A sharp wave with a long second phase of this share of its peak is a K-complex, not a vertex wave."""
POP_STEP_SHARE = 0.4
"""Only an electrode pop covers this share of its height within 10 ms."""
BLINK_PHASE_S = (0.2, 0.3)
"""A positive half-wave of this length, with no phase before it, is a blink."""
OCULAR_FRONTAL_RATIO = 1.7
"""A wave that is this many times larger on the forehead comes from the eyes."""
OCULAR_LOOKBACK_S = 0.4
"""That comparison starts this much earlier, as the wave may be the filter's undershoot after a blink."""

# Eye movements

FRONTAL_EOG_BAND_HZ = (0.1, 2.5)
"""Where frontal EEG stands in for the EOG. It leaves out most of the brain's own activity."""
EOG_BAND_HZ = (0.1, 8.0)
"""A higher lower edge would turn the plateau after a saccade into a slow movement back."""
EOG_NOISE_S = 30.0
"""Time constant of the noise level, which is the geometric mean of the EOG's change within 80 ms."""
EOG_SETTLING_S = 2.0
"""No movement starts before the noise level has this much signal."""
EYE_MIN_AMPLITUDE = 11.0
"""Times the noise level. It keeps out the EEG that reaches the EOG electrodes."""
EYE_REVERSAL_SHARE = 0.3
"""A movement has ended when the signal has gone back by this share of the least amplitude."""
EYE_REST_S = 0.3
"""It has also ended when the signal has gone no further for this long."""
EYE_MAX_COMMON_SHARE = 0.6
"""Of two channels, the change of their sum over that of their difference. Eyes move them oppositely."""
RAPID_EYE_MAX_S = 0.3
"""The longest rise from 10% to 90% of a rapid movement."""
SLOW_EYE_MIN_S = 0.5
"""The shortest such rise of a slow one. Those in between are not reported."""
SLOW_EYE_MAX_SPEED = 3.0
"""In amplitudes per second. A faster step within a slow movement is a saccade."""
SLOW_EYE_AFTER_RAPID_S = 1.0
"""Sooner after a rapid movement, a slow one is the high-pass filter's return to zero."""
EYE_HOLD_S = 0.25
"""This long after a rapid movement, a blink is back while an eye that has moved stays."""
EYE_HOLD_SHARE = 0.5
"""The share of the amplitude that must be left by then."""

# Seoni's detectors (method = "imf")

IMF_WINDOWS_S = (30, 20, 10, 5)
"""The paper's epoch, and the shorter windows that serve until there is that much signal."""
IMF_STRIDE_S = 2.0
"""Between decompositions: a compromise between their cost and the delay of an event."""
IMF_DELTA_UV = 75.0
"""The peak-to-peak amplitude that defines a delta wave."""
IMF_MAX_PHASE_GAP_S = 0.25
"""A positive phase that starts this soon after a negative one belongs to the same wave."""
