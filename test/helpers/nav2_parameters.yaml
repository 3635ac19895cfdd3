# What the tests need beside config/nav2.yaml. AMCL's update steps are left at Nav2's defaults.
/**/amcl:
  ros__parameters:
    base_frame_id: base_link
    max_particles: 500
    min_particles: 200
    sigma_hit: 0.1
/**/docking_server:
  ros__parameters:
    controller_frequency: 10.0
    dock_plugins: [simple_charging_dock]
    simple_charging_dock: {plugin: "opennav_docking::SimpleChargingDock", use_battery_status: false}
    controller: {use_collision_detection: false}
