format: 1
travel: {traffic: true}
robots:
  - {name: west, home: [0, 0], radius: 0.3, endurance: 30, charge_time: 20, charge: 0.9}
  - {name: east, home: [12, 0], radius: 0.3, capabilities: [camera]}
tasks:
  - {id: north, at: [6, 10], duration: 2}
  - {id: across, at: [10, 0.2], duration: 2}
  - {id: photo, at: [2, 0], needs: camera}
  - {id: far, at: [40, 0]}
