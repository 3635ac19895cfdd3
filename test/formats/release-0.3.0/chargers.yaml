format: 1
travel: {traffic: true}
chargers:
  - {name: east, at: [12, 0, 1.5], robots: [a, b], dock_id: E}
robots:
  - {name: a, home: [0, -1], radius: 0.3, endurance: 120, charge_time: 20, charge: 0.4, charges_at_home: false}
  - {name: b, home: [0, 1], radius: 0.3, endurance: 120, charge_time: 20, charge: 0.4, charges_at_home: false}
tasks:
  - {id: south, at: [18, -2], duration: 30}
  - {id: north, at: [18, 2], duration: 30}
