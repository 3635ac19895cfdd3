travel: {traffic: true}
readings: {value: ppm_m, limit: 100, background: 2.0, follow_up: 1}
robots:
  - {name: eye, home: [0, 0], radius: 0.3, capabilities: [tdlas]}
  - {name: mirror, home: [0, 2], radius: 0.3, capabilities: [reflector]}
tasks:
  - {id: flange-7, at: [2, 0], look_at: [3, -2], duration: 1, limit: 50, info: {area: Süd, line: 007}}
  - {id: beam, stations: [{at: [5, 0]}, {at: [5, 3]}], duration: 1, after: flange-7}
  - {id: valve, at: [8, 0], duration: 1, after: beam}
  - {id: dropped, at: [30, 0]}
not_inspected:
  - {id: vent-9, at: [4.0, 2.0], reason: no robot can see it}
