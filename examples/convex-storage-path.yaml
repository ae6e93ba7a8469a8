name: Three-level storage on one short path
description: The storage problem at the convex paper's own setting, which shows the policy's shape but is not accurate.

parameters:
  fee: 1

time:
  horizon: infinite
  step: 1
  discountRate: -log(0.8)

noise:
  w: normal

state:
  previous:
    initial: 0
    next: price
  price:
    initial: 0
    next: 0.65 * previous + 0.3 * price + w

regimes:
  level:
    from: 1
    to: 3
    initial: 2
    moves: [-1, 0, 1]

maximize:
  switch: -change.level * price - fee * abs(change.level)

solver:
  method: convex
  sampling: path
  paths: 500
  basis: { type: adaptive, intercepts: 5, span: 1 }
  iterations: 20
  sweeps: 0
