# What happens on the emulated floor. The twin is told none of it.
units: 400
noise: 0.08
learning: [0.96, 1.0]
changes:
  - {unit: 40, task: 24, factor: 1.8}
  - {unit: 200, station: S6, factor: 1.3}
