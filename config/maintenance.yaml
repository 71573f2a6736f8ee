# A made-up U-shaped pump cell. Try: twin maintenance config/maintenance.yaml --down press
id: pump-cell
layout: u
tasks:
  - {id: housing, times: {robot: 14, press: 18, bench: 17, lathe: 19}}
  - {id: bearing, after: [housing], times: {robot: 22, press: 12, bench: 26, lathe: no}}
  - {id: shaft, times: {robot: 21, press: 24, bench: 23, lathe: 15}}
  - {id: key, after: [shaft], times: {robot: 9, press: 6, bench: 8, lathe: 8}}
  - {id: rotor, after: [bearing, key], times: {robot: 19, press: 16, bench: 22, lathe: 21}}
  - {id: seal, after: [rotor], times: {robot: no, press: 11, bench: 10, lathe: 14}}
  - {id: impeller, after: [seal], times: {robot: 15, press: 17, bench: 18, lathe: 16}}
  - {id: gasket, after: [housing], times: {robot: 10, press: 9, bench: 7, lathe: 9}}
  - {id: cover, after: [impeller, gasket], times: {robot: 13, press: 16, bench: 15, lathe: 17}}
  - {id: bolts, after: [cover], times: {robot: 16, press: 23, bench: 21, lathe: 22}}
  - {id: label, after: [housing], times: {robot: 6, press: 7, bench: 5, lathe: 7}}
  - {id: test, after: [bolts, label], times: {robot: 24, press: 25, bench: 20, lathe: 23}}
stations: 4
