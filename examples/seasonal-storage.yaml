name: Seasonal gas storage
description: >
  A storage year against a monthly forward curve, with two price factors. Rates depend on the level, a little
  gas is lost, and the store must hold a reserve in November and end empty. All data are made up. Volumes are in MWh, money in EUR.

parameters:
  capacity: 1000000
  loss: 0.00005 # share of the stock, each day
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
  # Per day, by the share of the capacity that is filled.
  maxInjection:
    points: [[0, 18700], [0.4, 15200], [1, 8300]]
    interpolation: linear
  maxWithdrawal:
    points: [[0, 9400], [0.15, 19600], [1, 31000]]
    interpolation: linear
  reserve:
    points: [[2027-04-01, 0], [2027-11-01, 0.8 * capacity], [2027-12-01, 0]]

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
    to: capacity
    initial: 0
    final: 0
    change:
      min: -maxWithdrawal(level / capacity)
      max: maxInjection(level / capacity)
    within: [reserve(t), capacity]
    next: (1 - loss) * level

define:
  variance: shortVolatility^2 * (1 - exp(-2 * reversion * t)) / (2 * reversion)
  covariance: rho * shortVolatility * longVolatility * (1 - exp(-reversion * t)) / reversion
  # The expected price is the forward price.
  price: forward(t) * long * exp(short - variance / 2 - covariance)

maximize:
  switch: -price * (change.level + fuel * max(change.level, 0))

track: [price]
