# Tolerances, AMCL's update steps and the behaviour trees are left at Nav2's defaults.
/**/amcl:
  ros__parameters:
    base_frame_id: base_link
    set_initial_pose: true
    max_particles: 500
    min_particles: 200
    sigma_hit: 0.1
/**/bt_navigator:
  ros__parameters:
    # For a machine that runs the whole fleet.
    bt_loop_duration: 50
    default_server_timeout: 2000
    wait_for_service_timeout: 10000
/**/controller_server:
  ros__parameters:
    controller_frequency: 10.0
    failure_tolerance: 0.5
    controller_plugins: [FollowPath]
    FollowPath:
      plugin: nav2_regulated_pure_pursuit_controller::RegulatedPurePursuitController
      desired_linear_vel: 0.5
      rotate_to_heading_angular_vel: 1.2
      transform_tolerance: 0.5
/**/behavior_server:
  ros__parameters:
    behavior_plugins: [spin, backup, wait]
    spin: {plugin: "nav2_behaviors::Spin"}
    backup: {plugin: "nav2_behaviors::BackUp"}
    wait: {plugin: "nav2_behaviors::Wait"}
/**/local_costmap:
  ros__parameters:
    global_frame: odom
    rolling_window: true
    width: 3
    height: 3
    resolution: 0.1
    robot_radius: 0.22
    update_frequency: 2.0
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
    plugins: [walls, inflation]
    walls: {plugin: "nav2_costmap_2d::StaticLayer", map_topic: /map}
    inflation: {plugin: "nav2_costmap_2d::InflationLayer"}
/**/docking_server:
  ros__parameters:
    controller_frequency: 10.0
    dock_plugins: [simple]
    simple: {plugin: "opennav_docking::SimpleChargingDock", use_battery_status: false}
    docks: [charger]
    charger: {type: simple, frame: map}
    controller: {use_collision_detection: false}
