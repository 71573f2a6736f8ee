# A made-up line whose stations give only counters and a bit. Try its mapping:
#   twin gateway config/gateway.yaml config/gateway-samples.txt
id: line1
tasks:
  - {id: base, time: 18}
  - {id: shaft, time: 12, after: [base]}
  - {id: bearing, time: 14, after: [shaft]}
  - {id: seal, time: 9, after: [bearing]}
  - {id: label, time: 7, after: [base]}
  - {id: cover, time: 16, after: [seal]}
  - {id: test, time: 12, after: [cover]}
stations:
  - {id: S1, tasks: [base, shaft]}
  - {id: S2, buffer: 2, tasks: [bearing, seal, label]}
  - {id: S3, buffer: 2, tasks: [cover, test]}
control: {mode: observe}
gateways:
  - topic: plant/line1/kepware
    signals:
      - {counter: "L1.{station}.Count"}
      - {state: "L1.{station}.Fault", down: [true]}
  - topic: plant/line1/{station}/done
    stations: {OP30: S3}
    signals:
      - {done: value}
