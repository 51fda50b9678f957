# Braess's paradox (1968): with the bridge, each of six drivers pays 92; without it, 83.
# Price the bridge out with --set toll=13, or try --objective system and proxvi sensitivity.
name: braess
parameters: {toll: 0}
toll_factor: 1
nodes:
  start: {x: 0, y: 0}
  north: {x: 1, y: 0.7}
  south: {x: 1, y: -0.7}
  end: {x: 2, y: 0}
links:
  north_in: {from: start, to: north, cost: "10*f"}
  north_out: {from: north, to: end, cost: "50 + f"}
  south_in: {from: start, to: south, cost: "50 + f"}
  south_out: {from: south, to: end, cost: "10*f"}
  bridge: {from: north, to: south, cost: "10 + f", toll: toll}
od_pairs:
  commute: {origin: start, destination: end, demand: 6}
