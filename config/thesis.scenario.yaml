units: 400
changes:
  - {unit: 20, task: 9, factor: 1.8}
