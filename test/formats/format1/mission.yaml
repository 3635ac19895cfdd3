format: 1
travel: {snap: 0.5, allow_unknown: false, occupied_threshold: 65, inflated: false, keepout: null}
completed: [pump-1]
robots:
  - name: sensor1
    home: [3.0, 2.0]
    start: [9.0, 4.0, 1.0]
    speed: 1.0
    radius: 0.3
    stop_overhead: 1
    capabilities: [tdlas]
    available_at: 5
    home_by: 1800
  - {name: mirror1, home: [5.0, 2.0], capabilities: [reflector]}
tasks:
  - {id: flange-7, at: [12.5, 8.0], look_at: [13.5, 8.0, 2.0], duration: 4}
  - id: tank-row-2
    duration: 10
    stations: [{at: [10.0, 20.0]}, {at: [55.0, 20.0]}]
    earliest: 60
    latest: 600
    after: [flange-7, pump-1]
    priority: 5
    robots: [sensor1, mirror1]
  - {id: roof, at: [1, 1], needs: camera}
