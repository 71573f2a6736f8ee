# Huo and Lee's settings, where they differ from default.yaml.

urgency: {source: progress, medium: 0, span: 1}

type1: {very_large: 1}

type1_prime: {very_large: 1}

type2:
  law: step
  interval: 0.7246  # One time unit, on a line whose cycle takes 1.38.
  dead_band: 0
  very_large_surplus: 1
  # The paper gives no levels for the two endless buffers.
  raw_level: 0.25
  finished_level: 0
