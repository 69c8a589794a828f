"""The governor's tuned constants.

A level is a share of the battery's energy. Times are shares of the runtime, so that 30 seconds and
three weeks are governed alike. Each constant says how it was chosen: [quality] by
benchmarks/battery/quality.py on the tuning clips, [discharges] by benchmarks/battery/runtime.py,
[events] on the days of tests/battery/test_events.py, [gauges] from drivers, [design] by choice.
"""

# Reviews [design].
REVIEW_SHARE = 1 / 400  # of the runtime, from one to the next
MAX_REVIEW_SECONDS = 2.0  # of the stream. It is also the longest time without a picture.
SMOOTHING_SHARE = 1 / 100  # of the runtime, over which the load and the allowance are means
ASSUMED_RUNTIME = 3600.0  # seconds, which set those times where no runtime is asked for
REAL_TIME_SHARE = 0.9  # of each thread: the camera and the output need some time too

# Tools by the charge, with no runtime.
ALL_TOOLS_CHARGE = 0.6  # they go, level by level, from this charge down to the reserve [design]
MAX_REBOUND = 0.1  # of a reading when the load falls, which is no recharge [gauges]

# The allowance.
MARGIN = 0.005  # the level over the reserve at which the plan ends [discharges]
UNMODELLED_MARGIN = 0.013  # the same, with no power figures or no capacity [discharges]
STEPPED_MARGIN = 0.022  # the same, where it has to be reckoned across wide steps [discharges]
SHORTEST_HORIZON = 0.08  # of the runtime, over which an error is spread [discharges]
SURE = 2.0  # standard deviations [design]
PATIENCE = 0.04  # of the runtime, in which only a sure estimate repeats frames [discharges]
STEPPED_CAUTION = 0.5  # of the doubt that counts throughout, with wide steps [discharges]
MODEST = 2.0  # times a whole picture: most of the quality, for little of the charge [quality]

# Scenes.
SCENE_EXPONENT = 0.75  # a scene's share goes with this power of its cost [quality]
HEADROOM = (
    1.1  # times a whole picture, that a scene gets while the mean pays for the usual [quality]
)
HOPE = 0.3  # by which the mean may be under the usual picture for that, at the start [quality]

# Events [events].
USUAL_EVENT_SHARE = 0.1  # of the time, until more is known
PRIOR_WEIGHT = 0.25  # of the runtime, that this guess counts as
SURPRISE_SHARE = 0.05  # of the runtime: charge is kept for one such event, which may come last
RECENT_SHARE = 0.03  # of the runtime. The busier that was, the likelier it is to stay so.

# The Kalman filter, as standard deviations [discharges].
GAUGE_NOISE = 0.005  # of a level
EDGE_NOISE = 0.015  # the same, where a gauge with wide steps changes
DRAIN_WANDER = 0.06  # of the drain, over a whole discharge
STEP_WANDER = 0.3  # the same with wide steps, which are only as even as their maker's table
MODEL_DOUBT = 0.3  # of the model's power figures
SAG_DOUBT = 0.03  # of the level that the usual load hides
LEAST_PER_CORE = 0.2  # of the first guess at a busy core's drain, under which it never goes
CHANGE = 0.012  # the mean error of readings that tells of a new drain: a charger, the sun, a lamp

# Gauges [gauges].
GLITCH = 0.04  # a reading this far off is a glitch,
GLITCH_READINGS = 3  # unless so many agree
SURE_READINGS = 5  # in a row, that tell an empty battery or a silent gauge
SCATTER_READINGS = 15  # over which a gauge's noise is measured
FULL = 0.97  # a charge at which a charger's power is no longer stored
USUAL_STEP, WIDEST_STEP = 0.05, 0.25  # of a gauge with wide steps. Under half the first is fine.
HIDDEN = 0.15  # the charge that its first step may hide. More is left unspent.
RECKONING_ERROR = 0.2  # of the way across a wide step [discharges]
