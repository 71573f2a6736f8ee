# Lee, Kim and Kim's 65-task truck line (2001), on seven positions of two facing stations. The first
# plan takes 371 s a unit at the published times. The demand and changeover are our own choice.
id: truck
layout: two_sided
flow: paced
changeover: 20
tasks: truck65.csv
stations:
  - {id: L1, position: 1, side: L, tasks: [2, 3, 4, 5, 11, 25]}
  - {id: R1, position: 1, side: R, tasks: [1, 13, 41, 6, 23]}
  - {id: L2, position: 2, side: L, tasks: [9, 12, 10, 24, 49]}
  - {id: R2, position: 2, side: R, tasks: [7, 8, 14, 15]}
  - {id: L3, position: 3, side: L, tasks: [16, 20, 45]}
  - {id: R3, position: 3, side: R, tasks: [44, 18, 26, 19, 21]}
  - {id: L4, position: 4, side: L, tasks: [17, 29, 36, 60, 37]}
  - {id: R4, position: 4, side: R, tasks: [22, 31, 61, 55, 56]}
  - {id: L5, position: 5, side: L, tasks: [42, 30, 58, 43, 47]}
  - {id: R5, position: 5, side: R, tasks: [27, 46, 28]}
  - {id: L6, position: 6, side: L, tasks: [38, 48, 53, 54]}
  - {id: R6, position: 6, side: R, tasks: [32, 33, 59, 62, 57, 34]}
  - {id: L7, position: 7, side: L, tasks: [63, 39, 64, 65]}
  - {id: R7, position: 7, side: R, tasks: [35, 52, 51, 40, 50]}
demand: {units: 300, within: 32h}
control: {mode: auto, solve_seconds: 0.3, rereads: true}
