format: 1
robots: [{name: eye, home: [0, 0]}]
sensor: {height: 0.8, max_tilt: 1.0}
targets: tables.xlsx
targets_sheet: [South]
targets_columns: {id: Tag No., x: Position X, y: Position Y, duration (min): Dwell}
