# Pigou's two roads (1920): selfish drivers all crowd the short one. Each then pays 1, but
# --objective system sends half the long way, and they pay 3/4: a price of anarchy of 4/3.
name: pigou
parameters: {toll: 0}
toll_factor: 1
links:
  long: {from: home, to: work, cost: "1"}
  short: {from: home, to: work, cost: "f", toll: toll}
od_pairs:
  commute: {origin: home, destination: work, demand: 1}
