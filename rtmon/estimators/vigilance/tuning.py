"""The chosen constants of the vigilance estimator, each with its unit and reason.

Log powers are natural logarithms, and a margin is log odds of sleep above the alarm's threshold.
model.json was fitted with the constants down to "The person's own sleep": refit it after changing one.
"""

# The spectrum and its memory

BANDS_HZ = (
    (1, 1),
    (2, 3),
    (4, 5),
    (6, 7),
    (8, 9),
    (10, 11),
    (12, 13),
    (14, 15),
    (16, 19),
    (25, 31),
    (32, 42),
)
"""Both ends are included. 20 to 24 Hz is left out, since some amplifiers have a line there."""
LOWEST_WIDE_SFREQ = 90.0
"""Hz. A slower stream lacks the last two bands, and has a model of its own."""
SPANS_S = (2.0, 8.0, 30.0, 120.0)
"""Time constants of the running means: from a single wave to the trend over several scoring epochs."""
RANGE_WIDENING_S, RANGE_NARROWING_S = 20.0, 600.0
"""Time constants of the floor and ceiling of each trait. They remember the quietest and the liveliest
wake of the last minutes, so a sudden sleep lies outside them where a quiet moment does not."""
RANGE_FADING_S = 300.0
"""After a break of about this length, the floor and ceiling are learnt anew."""

# Artifacts: jumps in log power from the last 8 s that no wave of sleep sustains

MUSCLE_JUMP, NARROW_MUSCLE_JUMP = 1.8, 2.3
"""From 25 Hz up, or from 16 to 19 Hz in a slow stream, where spindles leak in."""
MOVEMENT_JUMP = 3.6
"""Below 4 Hz. A K-complex stays under it."""
SIGNAL_DROP = -3.0
"""From 2 to 19 Hz: an electrode has lost contact."""
LONGEST_ARTIFACT_S = 3.0
"""What lasts longer counts as evidence, since it usually means that someone is awake and moving."""
BLINK_IN_WINDOW_S = 0.9
"""For this long a blink adds slow power to the spectrum of the last second."""

# The person's own sleep

SURE_ASLEEP = 2.0
"""Log odds of the general model above which a second teaches what this person's sleep looks like."""
OWN_LEAST_S, OWN_TRUST_S = 15.0, 45.0
"""Trust begins after the first, so that a brief false alarm teaches nothing, and grows with the second."""
OWN_MEMORY_S, OWN_FADING_S = 300.0, 7200.0
"""How much sleep is averaged, and the time constant with which wake or a break forgets it."""
OWN_SCALE = 3.0
"""The log odds of the personal model span this much less than those of the general one."""
OWN_SHARE = 0.7
"""The most say that the personal model gets. The general one is quicker to see a short awakening."""

# Raising and clearing the alarm

THRESHOLD = 0.7
"""Log odds. It is stored with each model. It keeps alarms in daily life to about one in seven hours."""
SENSITIVITY_RANGE = 6.0
"""Log odds between the sensitivities 0 and 1."""
PROOF = 2.0
"""Margin times seconds that it takes to raise or clear the alarm: plain sleep is quick, faint sleep slow."""
HYSTERESIS = 1.25
"""The margin must be this far below 0 to count towards clearing the alarm: doubt is no sign of wake."""
CERTAIN = 7.0
"""No margin counts for more, so that alpha can always outweigh it."""
NEAR_SLEEP = -0.9
"""The margin above which the state is `warning`. Quiet wake can lie just below it at the start of a run."""
WARNING_HOLD_S = 2.0
"""A warning outlasts its cause by this, so that waxing and waning alpha does not make it flicker."""
SEEN_ENOUGH = 0.35
"""The share of the last 8 s, about 3.5 s, that must have been clean signal for the alarm to change."""
LONGEST_MICROSLEEP_S = 15.0
"""By the usual definition."""
ALARM_DROWSINESS = 0.7
"""The score `drowsiness` at the alarm's threshold."""

# Two channels

DOUBTER_SHARE = 0.7
"""As a rule, the channel that doubts sleep has this much of the say."""
FAR_APART = 5.0
"""Log odds between the channels' general margins beyond which they can hardly be seeing the same brain."""
LASTING_DISAGREEMENT_S, DISAGREEMENT_MEMORY_S = 8.0, 20.0
"""After the first it is settled in favour of sleep, until the channels have agreed for up to the second."""
SETTLING_S = {"flat": 0.9, "railed": 0.4, "invalid": 0.0, "out_of_range": 0.0}
"""The wait after each fault until the last second is clean. A flat line passes as soon as it moves."""
RESTLESS, CALM = 0.25, 0.1
"""Recent shares of movement artifacts at which one channel is set aside in favour of the other."""
NOISY_SLOPE, EEG_SLOPE = 0.5, 1.5
"""The same for the log power of theta over that of the fastest band, which is near 0 for noise."""
SET_ASIDE_S = 30.0
"""Long enough for a loose electrode to settle or be pressed on."""

# Starts and breaks

LONGEST_CARRY_S = 30.0
"""After a longer break in the evidence, an alarm has to be raised anew."""
OUTAGE_S = 1.45
"""A break in the evidence of this length, which a gap of half a second causes, calls for a fresh look."""
LEAST_FRESH_S, ENOUGH_FRESH_S, PLAINLY_AWAKE = 0.75, 3.25, -3.0
"""After a break nothing is said for the first time, and until the second `awake` needs this margin."""
LONGEST_WAIT_S = 5.0
"""By then a signal that is not EEG has been found out, so the state is said even if it is in doubt."""
RESTART_AFTER_S = 4.5
"""After a longer time without evidence the person may have changed, so the running means start anew."""
LONGEST_UNSEEN_S = 2.0
"""An episode with a longer break in its verdicts was not seen whole, and is not called a microsleep."""

# Alpha, as its share of the power from 2 Hz up

USUAL_ALPHA_HZ = 10.25
"""The adult mean, unless a calibration knows better."""
ALPHA_LIMIT = 0.45
"""The share that means closing eyes, unless a calibration or the person's blinks show otherwise."""
USUAL_SHARE, SHARE_S = 0.2, 1.0
"""The share is smoothed with this time constant, from that start: one second alone is a noisy guide."""
ALPHA_RELEASE = 0.25
"""Alpha stays present down to this part of the usual limit below its own, since it waxes and wanes."""
OCCIPITAL_VETO, OTHER_VETO = (0.3, 14.0), (0.7, 35.0)
"""Alpha speaks for wake above this share, by so many log odds per share. Away from the back of the head it
may be a spindle, so it takes more."""
SHORTEST_TRAIN_S, ALPHA_LOSS_S = 4.0, 30.0
"""The end of a train of at least the first length is watched for up to the second."""
SLOWING, SLOWING_WEIGHT, SLOWING_CAP = 0.5, 2.0, 4.0
"""Theta's gain on fast activity after a train, in log power, speaks for sleep above the first value, by the
second in log odds, up to the third. Opening the eyes ends alpha too, but makes the EEG faster."""
LINGERING_S, LINGERING_POWER = 45.0, 8
"""The score's memory of alpha. The power is so high that a few strong bursts outweigh much weak alpha."""
OPEN_AFTER_BLINK_S = 5.0
"""The eyes are taken to be open for this long after a blink: about the usual time to the next."""
OPEN_ALPHA_MEMORY_S = 120.0
"""So much time with open eyes is averaged, lest growing drowsiness be taken for normal."""
ABOVE_OPEN_ALPHA, HIGHEST_ALPHA_LIMIT = ALPHA_LIMIT - USUAL_SHARE, 0.85
"""The limit lies as far above this person's share with open eyes as the usual one does above the usual."""

# The eyelids

LID_CLOSING_S = 0.16
"""The time within which a lid closes or opens. Slow waves and rolling eyes take longer."""
LID_STEP = 11.0
"""The least change in that time, in geometric means of all such changes: 6 standard deviations."""
SHORTEST_BLINK_S, LONGEST_BLINK_S = 0.06, 0.5
"""At half height. A heartbeat is shorter, and anything longer must have the size of the person's blinks."""
CLOSURE_S, LONGEST_CLOSURE_S = 1.0, 15.0
"""A long closure begins at the first. By the second, an opening has more likely been missed."""
CLOSURE_SIZES = (0.6, 2.5)
"""In multiples of the person's blinks. A glance is smaller, and an electrode pop larger."""
LONGEST_GLANCE_S = 10.0
"""A step that undoes a downward glance of up to this length is no closure."""
BLINK_MEMORY_S = 300.0
"""The time constant with which the channel that shows blinks best is chosen."""
BLINK_WINDOW_S, LEAST_BLINK_WINDOW_S = 60.0, 10.0
"""The columns cover the first, and begin once the eyes have been watched for the second."""
