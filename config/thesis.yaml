# Li's ten-task example. The twin makes the first plan, and a supervisor approves each change.
id: thesis
changeover: 2
tasks: thesis10.csv
stations: 3
control: {mode: approve}
