# Lee, Kim and Kim's 65-task truck line (2001), on seven positions of two facing stations. The first
# plan takes 371 s a unit at the published times. The demand, the changeover and all that is said of
# workers, tools, parts and AGVs, here and in the task list, are our own choice.
id: truck
layout: two_sided
flow: paced
changeover: 20
tasks: truck65.csv
stations:
  - {id: L1, position: 1, side: L, at: [0, 0], tasks: [2, 3, 4, 5, 11, 25]}
  - {id: R1, position: 1, side: R, at: [0, 5], tasks: [1, 13, 41, 6, 23]}
  - {id: L2, position: 2, side: L, at: [8, 0], tasks: [9, 12, 10, 24, 49]}
  - {id: R2, position: 2, side: R, at: [8, 5], tasks: [7, 8, 14, 15]}
  - {id: L3, position: 3, side: L, at: [16, 0], tasks: [16, 20, 45]}
  - {id: R3, position: 3, side: R, at: [16, 5], tasks: [44, 18, 26, 19, 21]}
  - {id: L4, position: 4, side: L, at: [24, 0], tasks: [17, 29, 36, 60, 37]}
  - {id: R4, position: 4, side: R, at: [24, 5], tasks: [22, 31, 61, 55, 56]}
  - {id: L5, position: 5, side: L, at: [32, 0], tasks: [42, 30, 58, 43, 47]}
  - {id: R5, position: 5, side: R, at: [32, 5], tasks: [27, 46, 28]}
  - {id: L6, position: 6, side: L, at: [40, 0], tasks: [38, 48, 53, 54]}
  - {id: R6, position: 6, side: R, at: [40, 5], tasks: [32, 33, 59, 62, 57, 34]}
  - {id: L7, position: 7, side: L, at: [48, 0], tasks: [63, 39, 64, 65]}
  - {id: R7, position: 7, side: R, at: [48, 5], tasks: [35, 52, 51, 40, 50]}
workers:
  - {id: W1, tag: B-01, station: L1}
  - {id: W2, tag: B-02, station: R1}
  - {id: W3, tag: B-03, station: L2, skills: [electrics]}
  - {id: W4, tag: B-04, station: R2}
  - {id: W5, tag: B-05, station: L3}
  - {id: W6, tag: B-06, station: R3}
  - {id: W7, tag: B-07, station: L4, skills: [electrics]}
  - {id: W8, tag: B-08, station: R4, skills: [electrics]}
  - {id: W9, tag: B-09, station: L5}
  - {id: W10, tag: B-10, station: R5}
  - {id: W11, tag: B-11, station: L6, skills: [electrics]}
  - {id: W12, tag: B-12, station: R6}
  - {id: W13, tag: B-13, station: L7, skills: [electrics]}
  - {id: W14, tag: B-14, station: R7}
training: {electrics: 10min}
tools:
  - {id: hoist, station: R2, fixed: true}
  - {id: riveter, tag: T-01, station: L3}
  - {id: press, tag: T-02, station: L4}
  - {id: filler, tag: T-03, station: L6}
  - {id: nut-runner, tag: T-04, station: R6}
  - {id: tester, tag: T-05, station: L7}
parts:
  - {id: wheels, store: store}
  - {id: batteries, store: store}
agvs:
  - {manufacturer: acme, serial: "001"}
  - {manufacturer: acme, serial: "002"}
fleet: {nodes: {store: [24, -15]}}
demand: {units: 300, within: 32h}
control: {mode: auto, solve_seconds: 0.3, rereads: true}
