# Kilbridge and Wester's line again, for a ten-hour day with wearing machines and a demand.
# Wear levels are in the sensors' own unit.
id: wear
changeover: 10
tasks: kilbridge45.csv
stations:
  - {id: S1, buffer: 3, tasks: [1, 2, 7, 11, 12, 13, 15, 37, 43]}
  - {id: S2, buffer: 3, tasks: [3, 8, 16, 18, 24, 39]}
  - {id: S3, buffer: 3, tasks: [14, 17, 19, 20, 23, 31]}
  - {id: S4, buffer: 3, tasks: [4, 21, 22]}
  - {id: S5, buffer: 3, tasks: [5, 9, 25, 26, 27, 30]}
  - {id: S6, buffer: 3, tasks: [6, 10, 28, 33, 34]}
  - {id: S7, buffer: 3, tasks: [29, 32, 35, 36, 38, 40, 41, 42, 44, 45]}
maintenance: {preventive_at: 16, failure_at: 30, duration: 5min}
demand: {units: 300, within: 10h}
control: {mode: auto, solve_seconds: 0.3}
