# What happens on the emulated floor. The twin is told none of it.
units: 300
until: 32h
speed: 2000
noise: 0.05
learning: [0.94, 0.99]
changes:
  - {unit: 25, task: 16, factor: 2.2}
