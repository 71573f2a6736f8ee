# Orders turn to electric bicycles, and nobody tells the twin. No task ever changes its time.
units: 400
mixes:
  - {unit: 120, mix: {city: 20, trekking: 20, electric: 60}}
