# Three bicycles on one line. The figures are made up. A 0 says that a product skips the task.
id: bikes
changeover: 10
mix: {city: 60, trekking: 30, electric: 10}
tasks:
  - {id: frame, time: 18}
  - {id: fork, after: [frame], products: {city: 14, trekking: 20, electric: 20}}
  - {id: cables, after: [frame], products: {city: 10, trekking: 14, electric: 22}}
  - {id: crank, after: [frame], products: {city: 22, trekking: 22, electric: 8}}
  - {id: motor, after: [cables], products: {city: 0, trekking: 0, electric: 38}}
  - {id: handlebar, after: [fork], time: 16}
  - {id: display, after: [handlebar, cables], products: {city: 0, trekking: 6, electric: 18}}
  - {id: front-wheel, after: [fork], time: 12}
  - {id: rear-wheel, after: [crank, motor], products: {city: 20, trekking: 15, electric: 15}}
  - {id: chain, after: [rear-wheel], time: 13}
  - {id: chain-case, after: [chain], products: {city: 24, trekking: 0, electric: 0}}
  - {id: gears, after: [chain, handlebar], products: {city: 8, trekking: 24, electric: 14}}
  - {id: brakes, after: [front-wheel, rear-wheel, handlebar], time: 19}
  - {id: basket, after: [handlebar], products: {city: 15, trekking: 0, electric: 0}}
  - {id: rack, after: [rear-wheel], products: {city: 11, trekking: 14, electric: 11}}
  - {id: saddle, after: [frame], time: 7}
  - {id: pedals, after: [crank], time: 6}
  - {id: check, after: [gears, brakes, display, chain-case], time: 15}
stations:
  - {id: S1, buffer: 3}
  - {id: S2, buffer: 3}
  - {id: S3, buffer: 3}
  - {id: S4, buffer: 3}
control: {mode: auto, solve_seconds: 0.3}
