"""The tuned numbers of the search, each with its reason. `make bench ARGS=records` shows what a change does."""

# Trying every design
EXHAUSTIVE_SOLVES, SMALL_LINKS = 40_000, 30  # a few seconds of EPANET on a network of this many links
EXHAUSTIVE_SHARE = 0.5  # of the time, so that a slow machine still leaves some for the search

# Planning the rounds
POOL_SIZE = 8  # designs kept: enough to restart from another one, few enough that all are good
POOL_BIAS = 3  # a parent's place in the pool is a random share to this power, so the best is chosen half the time
PATTERN_LINES = 3  # flow patterns followed side by side, from one that only goes downhill to one that wanders
PATTERN_GAIN = 1e-4  # a smaller fall in cost is the same pattern again
PATTERN_CLIMB = 0.0002  # of its cost, that a line may climb for each round in which it was stuck
PATTERN_LEFT = 1.001  # a climb past this has left the old pattern
ROUNDING_GAP_SHARES = (0.2, 1.2)  # of what rounding has cost so far: a pattern within that of the best is rounded
ROUNDING_MARGIN = 0.001  # and this much more, for a network that rounds at no cost
PATIENCE_ROUNDS, PATIENCE_PER_DECISION = 100, 12  # without a gain: late gains are common in large networks
INFEASIBLE_PATIENCE_ROUNDS, INFEASIBLE_DECISIONS_A_ROUND = 30, 20  # a feasible design comes early or never
THREADS_FROM_LINKS = 200  # in a smaller network, threads would only queue for Python's lock
GRACE_S = 0.7  # for the rounds under way to hand in what they have

# One round
RELAXED_WINDOW = 1500  # decisions that one linear programme may move; past it, a solve takes seconds
DISCRETE_WINDOWS = (60, 120, 250, 500)  # small ones are quick, large ones reach across a loop
RELAXING_SHARE = 0.6  # of the time left; the rest is for rounding
ROUNDING_SHARE = 0.7  # of what is then left; the rest is for rounding upward, should that fail
NEAR_LIMIT_M = 0.5  # a fire this close to its limit stays in the search
BROKEN_FIRES_KEPT = 8  # mending the worst few mends most of the others
DECISIONS_A_TRY, MOST_TRIES = 40, 12  # a larger network has more patterns to try, but a round must stay short
GIVE_UP_PATTERN = 1.002  # a descent that will end this far above its start has found no better pattern
GIVE_UP_DESIGN = 1.004  # the same among whole sizes, whose steps are coarser
REROUTE_BELOW, BRIDGE_BELOW = 0.35, 0.7  # about a third each of rerouting, new mains and noise: none wins everywhere
KICK_REROUTE_BELOW, KICK_PUSH_BELOW = 0.25, 0.8  # the rest descend with no kick, from another window
KICK_WIDE_PIPES = 0.8  # the share of pushes that go to pipes above their smallest size, which carry the flow
MOST_PUSHED = 3  # more is seldom mended by the descent
FIRST_NOISE, BRIDGE_NOISE = (1.0, 15), (0.5, 5)  # spread of the log price, steps: a new main needs only a nudge
NOISE_SHARES, LEAST_NOISY = (0.1, 0.2, 1.0), 30  # of the window that gets random prices, and the fewest decisions
WHOLE_NOISE, LOCAL_NOISE = (0.7, 1.4), (1.5, 3)  # a small region needs more noise to move a flow
NOISE_STEPS = 10  # over which the noise fades
NEAR_REACHES, FAR_REACHES = (1, 2, 3, 5), (1, 1, 2)  # sizes that a move may jump, in the smallest window and in others
BEAM_CORES, BEAM_WIDTHS = (40, 80), (100, 300)  # a quick and a thorough setting, drawn at random

# Descent with split pipes
MOST_ITERATIONS = 60  # a descent that has not settled by then is circling
WIDEST_STEP = 1.6  # in the logarithm of resistance: about one commercial size
POOR_GAIN = 0.1  # of what the linear model promised: below it, the step was too long
SHRINK_TURNED, SHRINK, GROW = 0.4, 0.8, 1.3  # of the step: a pipe that turned back has passed its optimum
SETTLED, SETTLED_MOST, SETTLED_ROUGHLY = 1e-4, 3e-3, 0.02  # gain for each loading, its cap, and while loadings join
GAINS_TO_COME = 3  # times the latest, that a descent may still make
STILL_SLIMMING = 0.97  # while a step cuts the cost to less than this, the design is far too large

# Descent among whole sizes
ALL_EXACT_DECISIONS = 80  # up to here, every move's effect is worked out closely
FEWER_MOVES = 0.7  # after a step that failed: the linear model holds better for fewer moves
DOUBT_NOISE = 0.3  # on reduced costs, so that two descents weigh different moves
WATCHED_WITHIN_M, MOST_WATCHED = 1.0, 40  # limits that rounding could break
UNPRICED_WEIGHT = 0.3  # of the median shadow price, so that a limit that does not bind yet is not free to break
SEVERITIES, SECOND_SEVERITY = (1.3, 2.5), 3  # a shortfall's price over its shadow price; more if the first pass fails
FINAL_SEVERITY = 1000.0  # so that an answer falls short only where it must
ORDER_NOISE = 0.5  # on the order of the beam's stages, the bulkiest first
FIRST_SEVERITY_SHARE, FIRST_CREDIT = 0.7, 0.8  # early on a shortfall can still be mended, and spare margin spent

# Other routes
SIZE_EXPONENT = 0.43  # an economic diameter grows with this power of its flow
COST_EXPONENT = 0.6  # and so its cost with about this one
CHOKABLE, WIDE = 0.9, 0.5  # of the smallest size's resistance: any larger size, and a clearly larger one
ROUTE_NOISE = 0.2  # on lengths, so that a new main does not always take one way
WIDE_PIPE_DETOURS = (1.0, 1.5, 4.0)  # how far a new main goes to avoid the mains that exist
CHOKE_RIVAL = 0.7  # the share of new mains whose rival is choked; else both stay and the descent chooses

# The front of cost against resilience
STRAY_M = 10.0  # of broken limits, through which a walk may pass
UNIFORM_STARTS = 0.25  # uniformity is hard to reach pipe by pipe, so some walks start from it
UNIFORM_PRICE_DECADES, TOP_PRICE_DECADES = (0.7, 2), (0, 1.5)  # such walks, and those at the top, aim high
TOP_SHARE = 0.3  # extra weight for the top of the front, which is the hardest to extend
PRICE_NOISE = 0.5  # so that walks from one design part ways
HEATS, WALK_STEPS = (0.0, 0.1, 0.3, 1.0), (10, 20, 40)  # noise on each pipe's choice, and a walk's length
COOLING = 1.5  # the last third of a walk has no noise
FIRST_RUN_MOVES, LATER_RUN_MOVES = 0.7, 0.1  # the share of steps that resize a whole run of pipes
RUN_REACHES = (1, 2, 4, 10, 30)  # pipes along the run, from a corner to a district
FINE_STEP = 0.3  # by which a broken limit's price rises for each metre, up to this many metres
