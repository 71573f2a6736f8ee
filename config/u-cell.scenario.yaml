# What happens on the emulated floor. The twin learns of it only from the floor's messages.
units: 600
until: 10h
learning: [0.92, 1.0]
wear:
  stations: [S4]
  initial: {S4: 6}
  mean: 2
  sd: 0.5
  per: 1h
  reading_every: 2min
  slowdowns: [1, 1.1]
