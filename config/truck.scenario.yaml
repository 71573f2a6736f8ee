# What happens on the emulated floor. The twin is told none of it, except the planner's demands.
units: 220
until: 28h
speed: 1500
noise: 0.05
learning: [0.97, 1.0]
demands:
  - {unit: 8, units: 150, within: 20h}
  - {unit: 90, units: 137, within: 15.5h}
absences:
  - {unit: 55, worker: W6, lasts: 2h}
changes:
  - {unit: 135, task: 16, factor: 2.2}
supervisor: {answers_after: 5min}
