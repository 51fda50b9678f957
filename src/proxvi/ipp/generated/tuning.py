"""The tuned numbers of the city solver. They decide how fast it is, never what `converged` means.

Costs are in mean trip costs and flows in shares of a demand, so no number here has a unit.
"""

# Column generation

FEWEST_BATCHES, MOST_BATCHES, BLOCKS_PER_BATCH = 4, 12, 6
"""The start loads origins in batches, each at the costs that the earlier ones left. One
all-or-nothing load would crowd all traffic onto the free-flow paths. A batch has several blocks of
origins, for threads to share and to repay its pricing of the shortcuts."""
ANTICIPATION = 0.4
"""A batch sees the flows so far, scaled by (all origins / those loaded) to this power. At 1 the
roads near the loaded origins would look jammed; at 0 the early batches would see empty roads."""
FIRST_MARGIN = 1e-3
"""By which a path must beat a saved one at the start: near ties add paths but no progress."""
MARGIN_PER_GAP, SAVING_PER_GAP = 0.03, 0.3
"""Later a path must gain the first share of a trip's mean excess cost, and save its trips the
second share of a pair's. Paths that miss either cannot hold the gap above a third of it. Small
pairs would otherwise fill the early rounds with detours that move next to nothing."""
LEAST_MARGIN, MOST_EXPECTED_GAP = 1e-14, 0.5
"""The first is the rounding of a path's cost; the second lets early rounds find enough."""

# Rounds

MOST_STEPS_IN_ROUND = 12
"""After that, new paths promise more than further steps."""
NONCONVEX_STEPS = 2
"""The same for a nonconvex optimum, whose excess cost grows while classes part ways."""
EXCESS_LEFT = 0.1
"""The share of its excess cost that a round may leave. New paths bring back about as much."""
EXCESS_LEFT_PER_ROOT_GAP = 30.0
"""At a small gap they bring back far less, so the share falls as in an inexact Newton method."""
EXCESS_LEFT_PER_TOLERANCE = 0.3
"""The last round aims this far below the tolerance, and no farther."""
MOST_EXCESS_LEFT = 0.5
"""Where the last round cut the gap only by a factor r, paths are lacking: leave r², up to this."""
PATHS_FOUND = 1e-9
"""A relative gap below which searches find few new paths, so that holding the demand is idle."""

# Endings

MOST_STEPS = 10_000
"""The default of --max-iter. Cities take about a hundred."""
PROGRESS = 0.9
"""A round counts as progress if it brings the gap below this share of the best so far."""
PATIENCE, PATIENCE_AT_ROUNDING = 150, 6
"""Rounds without progress before a run has stalled. The gap is not monotone, so they are many."""
GAP_AT_ROUNDING = 1e-13
"""Below this the gap is mostly the rounding of its two sums."""

# λ and η

GRADIENT_ETA = "0.9"
"""Costs that are a gradient descend under any constant η below 1; a large one saves sweeps."""
SUMMABLE_ETA = "0.5/(1 + (k/200)**2)"
"""Summable, as the theory asks, but nearly constant over a usual run."""
LEAST_FIRST_WEIGHT = 1e-12
"""λ starts at the gap, which a warm start may have at zero."""
LEAST_WEIGHT, MOST_WEIGHT = 1e-16, 1e20
"""Beyond these, either the proximal term or the costs are lost in the other's rounding."""
FEW_SWEEPS, MANY_SWEEPS = 20, 50
"""A step of few sweeps costs less than a search, so λ may fall; one of many costs more."""
FAST_FALL, SLOW_FALL = 0.1, 0.3
"""Of λ, after an easy step and after a fair one. The fast one keeps up with the gap's fall."""
RISE, RISE_ON_FAILURE = 2.0, 3.0
"""Of λ. Both are less than a fast fall, as too large a λ wastes whole rounds."""
OVERSOLVED = 0.3
"""A step that leaves less than this share of the round's goal was needlessly long."""
CYCLING_WEIGHT_PER_GAP = 2.0
"""The least λ while rounds cycle, which they can where costs are no gradient."""
CIRCLING_ROUNDS, CIRCLING_WEIGHT_PER_ROUND = 10, 0.3
"""More idle rounds in a row than asymmetric cities show. From then on the least λ per gap grows
with the longest such run, until steps are short enough to leave the circle."""

# Newton's method

TRIALS, TRIALS_PER_HALVING = 4, 2
"""Before λ rises instead. Each halving of η below 1 asks for more."""
NONCONVEX_TRIALS = 6
"""Further ones, as trials there slide downhill to a bound before their error falls."""
TRIALS_FOR_GIVEN_WEIGHT = 200
"""Many, since a λ that the user gives cannot rise instead."""
FIRST_AIM, AIM_FALL, MOST_AIM_FALLS = 0.8, 0.6, 6
"""Sweeps see only the model's residual. They aim below the error test, lower after a failure."""
MOST_BACKTRACKS, LEAST_BACKTRACK, MOST_BACKTRACK = 30, 0.3, 0.8
"""The line search's secant is kept within these shares of the step, as steep costs mislead it."""
COST_ROUNDING = 4e-15
"""Of a difference between two paths' costs, relative to one of them: some twenty roundings."""
FLOW_ROUNDING_SHARE = 0.1
"""A link's flow is rounded about a third as often as a path's cost; this is its square."""
SLOPE_ROUNDING = 1e-14
"""Of the line search's slope, relative to the cost of the flow that moves."""
INFINITE_SLOPE, NEARLY_EMPTY = 1e6, 1e-3
"""A slope at zero flow above the first, as of √f, would hold the link empty. It is taken at the
second, a share of a pair's demand."""
DAMPING_RISE, DAMPING_FALL, MOST_DAMPING = 1.5, 0.9, 1e3
"""Of the factor on the slopes of asymmetric costs. It falls slowly, as the skew part stays."""
TRIALS_GAIN, MOST_EXTENSIONS = 0.7, 10
"""Damped trials converge slowly, so they get further batches while each cuts the error so far."""

# Sweeps

UNDER_RELAXATION = 2.0
"""Many detours share each link. With full steps the first of them would take all of its load."""
MOST_SWEEPS, MOST_DEMAND_SWEEPS = 300, 8
"""For one Newton step. After that a fresh model, or a larger λ, is the better use of time."""
ONE_WAY_SWEEPS = 40
"""Later ones are symmetric, which costs double but suits the conjugate directions."""
EDGES_PER_PART, PASSES_PER_PART, MOST_PARTS = 25_000, 4, 16
"""Parts slow the convergence, which smaller ones do not make up for. Beyond two parts, each must
also pass the network's edges this often, to repay its own copy of their costs."""

# The active-set method

TRIAL_SWEEPS, SWEEPS_PER_FREE = 40, 0.04
"""Sweeps before the method's cost is even estimated, the second for each free detour. Plain cities
seldom need more, and the estimate costs about a third as much."""
RECOUNT_SHARE = 0.1
"""The estimate stands until the free detours differ by this share. With elastic demand they are
so many that each new one would cost a hundred times the sweeps."""
OPENING_SWEEPS = 4
"""Once sweeps have failed, a few still go first: they put most detours on their bounds cheaply."""
CREDIT, MOST_CREDIT = 2.0, 10_000.0
"""A failed sweep counts double, as its program also holds λ up. The most bounds a factor's size."""
MOST_FREE_DETOURS = 12_000
"""Their ordering takes a bit for each two, and a time that grows faster still."""
MOST_FACTORISATIONS = 30
"""For one Newton step. About five are usual."""
FEWEST_RELEASED, RELEASED_SHARE = 10, 0.15
"""Detours that leave their bounds at once, the second for each free one. Of more, most come
straight back, at the price of a solve each."""
DENSE_SHARE, DENSE_SPEED = 0.3, 5.0
"""Full columns need no indices and are this much faster, so fuller ones are padded with zeros."""
FACTORISATIONS_WORTH, WORK_PER_EDGE = 5.0, 30.0
"""Measured: the method takes as long as sweeping five edges for each product of one factorisation,
and ordering and assembling take 30 products for each edge of a free detour."""
FACTORISATION_OVERHEAD, SWEEP_OVERHEAD = 50_000, 8_000
"""Measured: the interpreter's share of each, in products and in edges."""

# Limits

FIRST_PENALTY, MOST_PENALTY = 3.0, 1e6
"""The price of a flow of twice the limit. A larger one settles prices sooner, and slows sweeps."""
PENALTY_GROWTH, SLOW_RESIDUAL, MINOR_RESIDUAL = 3.0, 5.0, 100.0
"""A penalty grows if its limit's residual fell less than fivefold, unless that is a hundredth
of the worst. All fall again once the limits are a hundred times ahead of the routes."""
PENALTY_PER_GAP, PENALTY_AT_ROUNDING = 1e13, 30.0
"""A penalty magnifies the rounding of a flow, which must stay below the gap."""
MINOR_OVERFLOW = 1e-3
"""Of the worst. Smaller ones are left out of a proof of infeasibility, so it names few links."""

# Elastic demand

BOUNDLESS = 1e20
"""Times the largest demand at the start, which is by then lost in rounding."""
KEPT_SHARE = 0.1
"""The least that a round leaves of a demand whose disutility is infinite at zero."""
GROWTH_RISE = 4.0
"""A demand that meets its bound may grow this much faster in the next round."""
PULL, LAST_PULL = 0.02, 0.002
"""The share of its disutility's slope that holds a demand near its centre, beside λ. It keeps
the error test from asking more of the many demands than of the routes."""

# Poles

FIRST_CLEARANCE, LEAST_CLEARANCE, CLEARANCE_FALL = 0.05, 1e-8, 10.0
"""Between a breakpoint and its pole, as a share of the pole's flow. A wide one keeps slopes mild;
at the least one, a cost has lost half of its digits."""
SETTLED_GAP = 1e-6
"""A gap at which the flows past a breakpoint would stay there, however near it is to its pole."""
POLE_RISE = 1e3
"""A cost that rises this many times from the first breakpoint to the last has a pole."""
