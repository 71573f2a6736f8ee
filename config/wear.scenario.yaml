# What happens on the emulated floor. The twin learns of it only from the floor's messages.
units: 600
until: 10h
wear:
  stations: [S2, S5, S6]
  initial: {S2: 11, S5: 1, S6: 4}
  mean: 2
  sd: 0.6
  per: 1h
  reading_every: 2min
  slowdowns: [1, 1.1]
  overdue_slowdowns: [1.3]
  repair: {mean: 30min, sd: 10min}
sensor_faults:
  - {station: S5, at: 1h, kind: spikes, by: 25, share: 0.3, lasts: 1h}
demands:
  - {at: 3h, units: 235, within: 7h}
stops:
  - {station: S3, at: 4.5h, lasts: 2h, expected: 90min}
