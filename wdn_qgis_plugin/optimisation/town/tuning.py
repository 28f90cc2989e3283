"""The tuned numbers of the search for towns, each with its reason. `make bench ARGS=towns` shows what a change does."""

# Which rows are made
ROW_ENTRIES, LEAST_ROWS = 3_000_000, 600  # rows times links that a loading may have; each row costs one solve
FACTORISED_LINKS, LEAST_FACTORISATIONS = 60_000, 12  # the same for the steps that are linearised
SECOND_HOUR_WITHIN_M = 5.0  # a junction this near its limit at the busiest hour gets a row there too
FAST_SHARE = 0.15  # a pipe with less of its capacity left gets a row; for others, barring small sizes is enough
TANK_DRAW = 0.8  # of a tank's least depth, that one step may use: an empty tank cuts off its zone
SLOWEST_APPROACH = 0.05  # of its fastest: a tank that creeps up to a trigger would move it by hours
ELSEWHERE_WITHIN_M = 2.0  # of the hydrant's own margin, for another junction to get a row
# A fire is solved again if its row has less than this share of its drift and these metres to spare, and has drifted
# by this much. A design that may be handed over is checked thoroughly.
QUICK_DOUBT, THOROUGH_DOUBT = (0.2, 0.1, 0.01), (0.6, 0.5, 2e-4)
EVERY_FIRE, EVERY_FIRE_LINKS = (1.0, float("inf"), 0.0), 20_000_000  # the last check, up to this many fires times links

# Choosing on the rows
MOST_MENDED = 0.7  # of what one step could give a broken row
FIRST_PRICE, PRICE_RANGE = 0.05, (1e-5, 1e6)  # of a typical step in cost, for a row's whole loss
PRICE_GAIN = 5.0  # a row broken by a fifth of its loss moves its price by a whole step
PRICE_STEPS, STEP_CHANGES = (0.02, 0.7), (0.6, 1.15)  # of the log price: shorter after it overshoots, else longer
MEAN_WEIGHT = 0.15  # of each new mix in the running mean, which evens out the prices' swing
RELAXED_HEATS, ROUNDING_HEATS = (0.4, 0.08), (0.3, 0.03)  # as shares of a step in cost; colder makes prices swing
LAST_HABIT = 1.0  # the bonus for the option that a pipe has been taking, by the end of a rounding
RELAXED_STEPS, ROUNDING_STEPS = 80, 160
MOVES_WEIGHED = 6  # for a broken row, against every other row
MOST_STUCK, STUCK_WEIGHT = 5, 4.0  # times that a row may find no move, and how its weight then grows
MOVE_COST = 0.05  # of a typical step in cost, so that a repair does not take many moves that each do next to nothing
LEAST_HELP = 0.01  # of a row's shortfall

# The descent
WIDEST_RATIO = 8.0  # by which one step may change a resistance: 150 mm to 100 mm is 7.2
FIRST_RADII = (1.8, 0.6, 9)  # the same for split pipes, as a logarithm: first, last, and steps; flows settle by then
HUGE_WORK, HUGE_RADII = 1_500_000, (2.0, 1.4, 3)  # links times steps and fires, from which a step takes seconds
FIRST_TRIES = 3
RELAXING_SHARE = 0.5  # of the time left; rounding and repair need the rest
RELAXED_STRAY_M = 20.0  # a step with split pipes that adds more shortfall has passed a kink, such as an empty tank
RELAXED_DEARER = 1.01  # so has one that raises the cost by this much, such as a pump that no longer stops
SPARE_M, SPARE_GROWTH, MOST_SPARE_M = 0.004, 2.5, 0.3  # in hand on each row; it grows each time that a step misses
MOST_REPAIRS, MOST_TRIMS = 12, 2  # a third trim gains next to nothing
STALLED_STEPS = 3  # in which a repair must gain
CUTS_KEPT = 3
GIVE_UP = 1.002  # a broken design this much dearer than the best will not end below it
WRECKED_M = 1e4  # such a shortfall comes of a zone that is cut off, where rows say nothing
HALVINGS = 4  # of a step that wrecks the network

# The rounds
REGION_SHARES, LEAST_REGION = (0.05, 0.15, 0.4, 1.0), 10  # of the decisions: small regions seldom lose what they gain
ROUND_RELAXED_STEPS, ROUND_RADII = (0, 0, 2, 4), (1.5, 0.6)
ROUND_NOISES = (0.0, 0.05, 0.2)  # on each option's cost, as a share of a step, so that roundings differ
KICK_SHARE = 0.3  # of rounds that first choke a few pipes, since the rows alone keep today's flow pattern
ROUTE_SHARE = 0.6  # of rounds that lay or drop an optional main, where there are any
CHEAPER, LESS_SHORT = 0.9998, 0.9  # what counts as a gain
PATIENCE_ROUNDS, DECISIONS_A_ROUND, INFEASIBLE_PATIENCE = 40, 2, 8  # without a gain
LIFTING_SHARE = 0.4  # of the time, that goes to junctions which are low today before they are held as they are
FINISHING_SHARE, LEAST_FINISHING_S, EVENING_STEPS = 0.1, 1.0, 8
LONE_PIPE_M = 60.0  # a lone wide pipe is chosen only where it saves the price of this much pipe
OWN_RUN_M = 1000.0  # a pipe this long is a run in itself, and too dear to widen for the sake of its neighbours
