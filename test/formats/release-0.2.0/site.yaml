format: 1
robots: [{name: eye, home: [0, 0]}, {name: mirror, home: [0, 2]}]
sensor: {range: [1, 12], beam_range: 40, depth: 0.2, miss: 0.1}
tasks: [{id: own, at: [3, 3]}]
targets:
  - {id: flange-7, at: [13, 8, 1.2], duration: 4, after: own}
  - {id: vent-2, at: [20, 4], background: false}
