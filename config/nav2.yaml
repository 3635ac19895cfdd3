# Nav2 (Jazzy or later) for a round differential drive in any namespace, as gazebo.launch.py runs it.
# Remap /scan and /map to the robot's topics. Set its speed and, twice, the radius of its body.
# A real robot also needs its localisation, such as AMCL.
/**/bt_navigator:
  ros__parameters:
    # Patient enough for a machine that runs the whole fleet.
    bt_loop_duration: 50
    default_server_timeout: 2000
    wait_for_service_timeout: 10000
/**/controller_server:
  ros__parameters:
    enable_stamped_cmd_vel: false
    controller_frequency: 20.0
    failure_tolerance: 0.5
    goal_checker_plugins: [goal_checker]
    # A robot that stops short of a bend cuts it, so this is well below the track_margin.
    goal_checker: {plugin: "nav2_controller::SimpleGoalChecker", xy_goal_tolerance: 0.15}
    controller_plugins: [FollowPath]
    FollowPath:
      # It keeps to the path that it is given, where a sampling controller trades that for room.
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      desired_linear_vel: 0.5
      lookahead_dist: 0.45
      rotate_to_heading_angular_vel: 1.2
      transform_tolerance: 0.5
/**/planner_server:
  ros__parameters:
    planner_plugins: [GridBased]
    # The planner's mission_map has keep-out areas as unknown.
    GridBased: {plugin: "nav2_navfn_planner::NavfnPlanner", allow_unknown: false}
/**/behavior_server:
  ros__parameters:
    enable_stamped_cmd_vel: false
    behavior_plugins: [spin, backup, wait]
    spin: {plugin: "nav2_behaviors::Spin"}
    backup: {plugin: "nav2_behaviors::BackUp"}
    wait: {plugin: "nav2_behaviors::Wait"}
/**/local_costmap:
  ros__parameters:
    global_frame: odom
    rolling_window: true
    width: 4
    height: 4
    resolution: 0.05
    robot_radius: 0.22
    update_frequency: 5.0
    plugins: [obstacles, inflation]
    obstacles:
      plugin: nav2_costmap_2d::ObstacleLayer
      observation_sources: scan
      scan: {topic: /scan, data_type: LaserScan, clearing: true, max_obstacle_height: 2.0}
    inflation: {plugin: "nav2_costmap_2d::InflationLayer"}
/**/global_costmap:
  ros__parameters:
    robot_radius: 0.22
    update_frequency: 1.0
    track_unknown_space: true
    plugins: [walls, obstacles, inflation]
    walls: {plugin: "nav2_costmap_2d::StaticLayer", map_topic: /map}
    obstacles:
      plugin: nav2_costmap_2d::ObstacleLayer
      observation_sources: scan
      scan: {topic: /scan, data_type: LaserScan, clearing: true, max_obstacle_height: 2.0}
    inflation: {plugin: "nav2_costmap_2d::InflationLayer"}
