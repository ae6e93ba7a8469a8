name: Swing contract
description: >
  The right to buy gas at a fixed price on each day of a quarter, with a minimum and a maximum
  total take. All data are made up. Volumes are in GWh, money in thousands of EUR.

parameters:
  strike: 32.5 # EUR/MWh
  minimumTake: 8
  maximumTake: 14
  reversion: 12
  sigma: 0.8

time:
  start: 2027-10-01
  end: 2028-01-01
  step: 1d
  discountRate: 0.03

curves:
  forward:
    file: curves/gas-forward.csv

state:
  shock:
    initial: 0
    process: ou
    reversion: reversion
    mean: 0
    volatility: sigma

regimes:
  taken:
    from: 0
    to: maximumTake
    step: 0.1
    initial: 0
    final: [minimumTake, maximumTake]
    moves: [0, 0.1, 0.2]

define:
  variance: sigma^2 * (1 - exp(-2 * reversion * t)) / (2 * reversion)
  price: forward(t) * exp(shock - variance / 2)

maximize:
  switch: change.taken * (price - strike)

track: [price]
