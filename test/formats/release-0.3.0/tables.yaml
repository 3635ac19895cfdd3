format: 1
robots: [{name: eye, home: [0, 0]}]
tasks: tables.xlsx
tasks_sheet: [North, South]
tasks_columns: {id: Tag No., x: [East, Position X], y: [North, Position Y], duration (min): Dwell}
