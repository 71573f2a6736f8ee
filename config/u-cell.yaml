# Kilbridge and Wester's 45 tasks as a U-shaped cell of six workers, each with work on both legs.
# The first plan is optimal for the published times: 92 s a unit. S1 loads and unloads the cell.
id: u-cell
layout: u
changeover: 10
tasks: kilbridge45.csv
stations:
  - {id: S1, buffer: 1, tasks: [1, 2, 4, 7, 8, 12, 39], return_tasks: [42, 44, 45]}
  - {id: S2, buffer: 1, tasks: [11, 13, 14, 15, 16, 18], return_tasks: [41]}
  - {id: S3, buffer: 1, tasks: [25], return_tasks: [9, 28, 32, 35, 38, 40]}
  - {id: S4, buffer: 1, tasks: [6, 17, 24], return_tasks: [5, 22, 34]}
  - {id: S5, buffer: 1, tasks: [10, 19, 26, 29], return_tasks: [21]}
  - {id: S6, buffer: 1, tasks: [3, 23, 37], return_tasks: [20, 27, 30, 31, 33, 36, 43]}
maintenance: {preventive_at: 16, failure_at: 30, duration: 90min}
control: {mode: auto, solve_seconds: 0.3}
