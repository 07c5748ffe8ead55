graph [
  multigraph 1
  name "lab"
  node [
    id 0
    label "K&#246;ln"
    lat 50.94
    lon 6.96
  ]
  node [
    id 1
    label "R&#38;D &#34;west&#34;"
  ]
  node [
    id 2
    label "3"
    weight 1.5
  ]
  edge [
    source 0
    target 1
    key 0
    latency "1.5 us"
    weight 2.0
  ]
  edge [
    source 0
    target 2
    key 0
    buffer 64
    length_m 120
  ]
  edge [
    source 0
    target 2
    key 1
    buffer 48
    length_m 100
  ]
  edge [
    source 1
    target 2
    key 0
    dist 1.E-05
  ]
]
