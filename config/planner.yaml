# The planner's parameters, at their defaults. All of these can change at run time.
# mission_file, frame, progress_file and results_folder are read at start-up only.
/**:
  ros__parameters:
    # false plans on open ground, in straight lines
    use_map: true

    # metres that a point on an impassable cell may move [0 to 10]
    snap: 0.5
    # whether robots may cross unknown cells
    allow_unknown: false
    # the lowest cell value that is occupied [1 to 100]
    occupied_threshold: 65
    # the map is a costmap that needs no more inflation
    inflated: false

    # plan tracks on which robots never meet or cut a beam
    traffic: false
    # plan whenever the inputs are complete and have changed
    auto_plan: true
    # start the mission once there is a plan and the robots report
    autostart: false
    # metres that a start may move without a new plan [0 to 100]
    small_move: 0.5
    # seconds of search while robots are under way [0.01 to 600]
    replan_time_limit: 1.0
    # seconds of silence that lose a robot its tasks [0.5 to 600]
    silence_timeout: 5.0

    # plan by the speeds and overheads that the robots show
    learn: true
    # requests that may wait or run; more are refused as busy [1 to 100]
    max_requests: 8
    # the longest search that a request may ask for [0.01 to 86400]
    max_time_limit: 120.0

    # memetic, subpopulation or classical
    solver: "memetic"
    # seconds of search; memetic takes 5 unless generations is set [0 to 86400]; 0.0 leaves it to the solver
    time_limit: 5.0
    # stop after this many (gen_num); the paper's GAs take 10,000 [0 to 1000000000]; 0 leaves it to the solver
    generations: 0
    # seed of the random numbers [0 to 4294967295]
    seed: 0
    # threads for travel times and search; 0 is all cores [0 to 256]
    threads: 0
    # of swap, insertion, inversion and displacement; by default the paper's; '' leaves it to the solver
    mutation: ""
    # individuals in the population (pop_siz) [2 to 10000]
    population_size: 200
    # individuals in a subpopulation (pop_sub) [2 to 10000]
    subpopulation_size: 10
    # individuals that pass on unchanged (eli_cnt) [0 to 10000]
    elite_count: 2
    # parents in each subpopulation (best_num) [1 to 10000]
    parent_count: 1
    # individuals in a tournament (tor_siz) [1 to 10000]
    tournament_size: 2
    # probability of PMX (p_c) [0 to 1]
    crossover_rate: 0.9
    # probability of mutation (p_m); 1, or 0.01 for classical [0 to 1]; -1.0 leaves it to the solver
    mutation_rate: -1.0
    # probability of a new apportion (p_a) [0 to 1]
    apportion_rate: 0.2
    # deviation of a new apportion (sigma), as a share of the tasks [0 to 1]
    apportion_spread: 0.03
