name: Seasonal gas storage
description: >
  A storage year against a monthly forward curve, with two price factors. Rates depend on the level,
  and the store must be empty at the end. All data are made up. Volumes are in MWh, money in EUR.

parameters:
  lot: 10000 # the smallest volume traded
  fuel: 0.015 # share of injected gas that the compressors burn
  reversion: 12
  shortVolatility: 0.8
  longVolatility: 0.2
  rho: 0.3

time:
  start: 2027-04-01
  end: 2028-04-01
  step: 1d
  discountRate: 0.03

curves:
  forward:
    file: curves/gas-forward.csv
  # Per day, from each level upwards.
  maxInjection:
    points: [[0, 2 * lot], [40 * lot, lot]]
  maxWithdrawal:
    points: [[0, lot], [15 * lot, 2 * lot], [50 * lot, 3 * lot]]

state:
  short:
    initial: 0
    process: ou
    reversion: reversion
    mean: 0
    volatility: shortVolatility
  long:
    initial: 1
    process: gbm
    growth: 0
    volatility: longVolatility

correlation:
  - between: [short, long]
    value: rho

regimes:
  level:
    from: 0
    to: 100 * lot
    step: lot
    initial: 0
    final: 0
    moves: lot * [-3, -2, -1, 0, 1, 2]

allowed: change.level <= maxInjection(level) and -change.level <= maxWithdrawal(level)

define:
  variance: shortVolatility^2 * (1 - exp(-2 * reversion * t)) / (2 * reversion)
  covariance: rho * shortVolatility * longVolatility * (1 - exp(-reversion * t)) / reversion
  # The expected price is the forward price.
  price: forward(t) * long * exp(short - variance / 2 - covariance)

maximize:
  switch: -price * (change.level + fuel * max(change.level, 0))

track: [price]
