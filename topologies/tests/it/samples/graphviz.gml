graph [
  version 2
  directed 0
  node [
    id 0
    name "Köln"
    lat 50.94
    lon 6.96
    weight ""
  ]
  node [
    id 1
    name "R&D "west""
    lat ""
    lon ""
    weight ""
  ]
  node [
    id 2
    name "3"
    lat ""
    lon ""
    weight 1.5
  ]
  edge [
    id 1
    source 0
    target 1
    buffer ""
    dist ""
    latency "1.5 us"
    length_m ""
    weight 2.0
  ]
  edge [
    id 2
    source 0
    target 2
    buffer 64
    dist ""
    latency ""
    length_m 120
    weight ""
  ]
  edge [
    id 3
    source 0
    target 2
    buffer 48
    dist ""
    latency ""
    length_m 100
    weight ""
  ]
  edge [
    id 4
    source 1
    target 2
    buffer ""
    dist 1e-05
    latency ""
    length_m ""
    weight ""
  ]
]
