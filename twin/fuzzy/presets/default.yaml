# Any part of this can be overridden under control.fuzzy in a line file. See docs/fuzzy.md.
# The tables are Huo and Lee's Tables 1 and 2. The scales are ours.

# A line that can just meet its demand is already urgent, and one 2% short is very urgent.
urgency: {source: capacity, medium: -0.02, span: 0.04}

type1:
  very_large: 0.015
  threshold: 0.76
  rules: &necessity
    # Rows are urgency. Columns are gain:
    #   VS  S   ME  L   VL
    VS: VS  VS  VS  S   ME
    S:  VS  VS  S   ME  L
    ME: VS  VS  ME  L   L
    L:  VS  S   ME  L   VL
    VL: VS  S   ME  VL  VL

type1_prime:
  very_large: 0.003
  threshold: 0.76
  rules: *necessity

type2:
  law: trim
  interval: 3
  dead_band: 0.15
  raw_level: 0
  finished_level: 0
  very_large_surplus: 0.1
  very_large_queue: 20
  trim: 1
  reserve: 0.05
  reserve_cycles: 10
  rules:
    # Blocks are surplus, and rows the upstream buffer. Columns are the downstream buffer:
    #     VS  S   ME  L   VL
    VS:
      VS: L   S   S   S   VS
      S:  VL  VL  VL  L   VS
      ME: VL  VL  VL  VL  S
      L:  VL  VL  VL  VL  S
      VL: VL  VL  VL  VL  ME
    S:
      VS: L   S   S   VS  VS
      S:  VL  VL  L   L   VS
      ME: VL  VL  VL  L   S
      L:  VL  VL  VL  L   S
      VL: VL  VL  VL  L   ME
    ME:
      VS: ME  S   VS  VS  VS
      S:  VL  ME  ME  ME  VS
      ME: VL  L   ME  ME  S
      L:  VL  VL  ME  ME  S
      VL: VL  VL  L   ME  ME
    L:
      VS: S   VS  VS  VS  VS
      S:  ME  S   S   S   VS
      ME: ME  S   S   S   VS
      L:  L   ME  S   S   S
      VL: VL  L   L   ME  ME
    VL:
      VS: VS  VS  VS  VS  VS
      S:  S   VS  VS  VS  VS
      ME: ME  VS  VS  VS  VS
      L:  L   ME  VS  VS  VS
      VL: VL  L   L   ME  ME
