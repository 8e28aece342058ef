"""Every number that tunes the default solver, each with its reason.

The benchmarks of the book's page "Performance" show what a change does. The book exports these
to the JavaScript solver of its front page.
"""

# The start.
JITTER = 0.3  # noise on the first waveform, so that each seed finds its own minimum
FIRST_PENALTY = 0.3  # times the cost's scale: the sidelobes must not dominate at the start
MAX_WARM_RISE = 1000  # over a first penalty; a chain of warm starts must not raise it for ever
FAINT = 0.01  # a direction of R_d under this share of the largest hardly changes the filter

# The first phase, with momentum. A stage is some steps, and then an update of the multipliers.
STEPS_PER_STAGE = 10  # fewer would spend the time on updates, and more would leave them behind
STAGES, RANK_POWER = 25, 0.3  # times the filter's rank to this power: more minima need longer
CROWDED = 1.25  # the minima differ most once the sidelobes have this many times the entries of X
SMALL, SLOWER = 256, 4  # then, with so few entries in a lag, we can afford so many times the stages
PENALTY_RISE = 12.0  # over those stages, so that the limit takes hold slowly
NEAR, OVERTIME = 0.05, 2.5  # a violation over NEAR prolongs them, by up to this factor
FIRST_FRICTION = 0.01  # one minus the momentum: little, so that the point passes shallow minima
LAST_FRICTION = 0.16  # enough to bring it to rest; a larger lag has longer valleys, and gets less
FRICTION_POWER = 0.25  # LAST_FRICTION is divided by the entries in one lag, to this power
RATE = 2.0  # the first step size, times the steepest curvature: half of what is stable
UNSTABLE, SLOW_DOWN = 1.5, 0.6  # if that product along the path is over the first, cut the rate
LONGEST_STEP = 1.0  # radians, root mean square; stable runs stay under 0.7, and others reach 20
RELAXATION = 0.5  # the share of a multiplier update that is taken: a moving point overshoots
COOLING = 0.6  # that share at the end, over a stage's friction; more keeps the point moving
STEPS_PER_REPORT = 100  # a report costs as much as several steps

# The second phase, with L-BFGS.
MEMORY = 5  # pairs; more cost time at every step, and save few steps
ARMIJO = 1e-4  # the usual share of the expected decrease that a step has to give
BACKTRACK, MAX_BACKTRACKS = 0.4, 30  # so that the shortest step is 1e-12 of the first
MIN_CURVATURE = 1e-3  # of a step's slope; a flatter pair would make the next step far too long
MAX_INNER, INNER_REDUCTION = 40, 0.05  # the multipliers will change, so more accuracy is wasted
# The scales of a user's own function of the filter are unknown, so L-BFGS has to learn them. On a
# cost with strong clutter, these take the place of MEMORY and MAX_INNER and halve the steps.
LONG_MEMORY, LONG_INNER = 30, 120
# Such a function may be so steep across a valley that its gradient stays large to the end, or may
# have no minimum. So a run also counts as stationary once its objective rests for this many steps.
SETTLED_STEPS = 20
INNER_TOLERANCE = 0.7  # of the tolerance, which leaves the stop rule some room
DIRECTION_WEIGHT = 0.1  # see `LagTerm`; small, so that a multiplier turns with its sidelobe
HOLD = 2.0  # with that weight, a penalty of this many times `||U_k|| / xi` holds the limit
FIRST_LEFT_OUT, MOST_LEFT_OUT = 0.25, 0.6  # of the tolerance; the gap keeps the rank from flipping
# A violation is a fraction of the map's size. In `g(X) <= 0` that size falls to 0 at the edge, so
# it is taken to be at least the map's change over a move of this many radians.
SMALL_MOVE = 0.1
MAX_BACKOFF = 0.5  # the furthest that a constraint's aim moves toward the middle of its set

# The penalties. One grows when its violation is over ENOUGH_FALL times the last one and BALANCE
# times the stationarity, or is the larger error after PATIENCE steps with no progress. It shrinks
# if after those steps the violation is negligible: then the penalty only stiffens the problem.
GROWTH, BALANCE, PATIENCE = 2.0, 3.0, 15
ENOUGH_FALL, NEGLIGIBLE = 0.5, 10  # a violation under stationarity / NEGLIGIBLE is negligible
# Constraints that compete can pass a violation round for ever, and keep the stationarity as large.
# So among several, a penalty also grows after CIRCLING steps with no new low in its violation.
CIRCLING, NEW_LOW = 4, 0.7  # a new low is under this share of the last, so noise does not count
PROGRESS = 0.9  # an error has to fall to this share of its best to count as progress

# The estimates of curvature, which scale the steps.
FILTER_CAUTION = 1.4  # on the filter's, which the estimate puts too low
ACTIVE = 0.5  # roughly the share of a further constraint's entries that press against it
FIRST_CURVATURE = 0.8  # of such a constraint, over that of the paper's limit: they start alike

# A request that may be out of reach.
STALL_STEPS = 30  # with no fall in the violation; then we look for any feasible point nearby
NEAR_MISS, NEAR_MISS_PATIENCE = 0.05, 5  # so small a violation often goes, given that much longer
MAX_REPAIR_STEPS = 2000  # for that search, which mostly needs under a hundred
REPAIR_BACKOFF = 0.02  # it aims this far inside each limit, so that it crosses the limit
REPAIR_WINDOW = 150  # it ends after so many steps with no progress
RESOLUTION = 0.05  # a bound that cannot be met is halved until this much of it is in doubt
LEAST_SHARE = 1e-3  # or until it is so small that it is of no use

# Which way to form a product is the quickest, as measured.
MAX_SHIFTS = 40  # up to so many lags or taps, shifted copies are cheaper than FFTs
MIN_PIECEWISE_RANK, MIN_PIECEWISE_WORK = 8, 1_000_000  # below either, they beat pieces too
