# Equipment on a small tank farm. `mrta survey site.yaml -o round.yaml` chooses where to stand.
map: tank_farm.yaml
travel: {traffic: true}
robots:
  - {name: sensor1, home: [3.05, 2.05], speed: 1.0, radius: 0.3, capabilities: [tdlas]}
  - {name: sensor2, home: [5.05, 2.05], speed: 1.0, radius: 0.3, capabilities: [tdlas]}
  - {name: mirror1, home: [7.05, 2.05], speed: 1.5, radius: 0.3, capabilities: [reflector]}
readings: {limit: 100, background: 2.0}  # ppm·m above what clean air adds for each metre
sensor: {range: [0.5, 15], beam_range: 60, height: 0.8, max_tilt: 1.0}
targets: equipment.csv
