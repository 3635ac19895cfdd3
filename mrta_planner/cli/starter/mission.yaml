# A round on a small tank farm. Units are metres and seconds.
map: tank_farm.yaml
travel: {traffic: true}
readings: {limit: 100}   # ppm·m; more is an alarm
robots:
  - {name: sensor1, home: [3.05, 2.05], speed: 1.0, radius: 0.3, capabilities: [tdlas]}
  - {name: sensor2, home: [5.05, 2.05], speed: 1.0, radius: 0.3, capabilities: [tdlas]}
  - {name: mirror1, home: [7.05, 2.05], speed: 1.5, radius: 0.3, capabilities: [reflector]}
tasks:
  - {id: flange-1, at: [7.15, 6.25], duration: 1}
  - {id: flange-2, at: [14.85, 24.45], duration: 4}
  - {id: flange-3, at: [17.65, 8.15], duration: 2}
  - {id: flange-4, at: [19.35, 19.95], duration: 4}
  - {id: flange-5, at: [27.65, 21.55], duration: 1}
  - {id: flange-6, at: [7.75, 25.05], duration: 2}
  - {id: flange-7, at: [31.75, 18.25], duration: 1}
  - {id: flange-8, at: [25.25, 17.35], duration: 1}
  - {id: flange-9, at: [24.65, 19.05], duration: 4}
  - {id: flange-10, at: [12.95, 11.25], duration: 2}
  - {id: flange-11, at: [5.15, 9.55], duration: 4}
  - {id: flange-12, at: [7.45, 15.05], duration: 1}
  # A long measurement: the sensor stands at one station and a reflector at the other.
  - {id: tank-row-1, stations: [{at: [28.05, 24.85]}, {at: [32.25, 25.85]}], duration: 6}
  - {id: tank-row-2, stations: [{at: [18.45, 9.65]}, {at: [21.85, 12.35]}], duration: 6}
  - {id: tank-row-3, stations: [{at: [32.05, 27.45]}, {at: [24.55, 21.65]}], duration: 6}
