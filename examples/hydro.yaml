name: Hydro reservoir
description: >
  A lake is released weekly for a year. Its inflow is random and peaks with the snowmelt, a fuller lake gives more
  power for the same water, and what does not fit spills. All data are made up. Water is in GWh, money in 1,000 EUR.

parameters:
  capacity: 150
  turbine: 11.5 # a week
  priceVolatility: 0.8
  inflowVolatility: 1.6

time:
  horizon: 1
  steps: 52
  discountRate: 0.03

state:
  shock:
    initial: 0
    process: ou
    reversion: 5
    mean: 0
    volatility: priceVolatility
  wetness:
    initial: 0
    process: ou
    reversion: 9
    mean: 0
    volatility: inflowVolatility

# Power is cheaper in a wet spell.
correlation:
  - between: [shock, wetness]
    value: -0.3

regimes:
  water:
    from: 0
    to: capacity
    initial: 95
    change:
      min: -turbine
      max: 0
    next: min(water + inflow, capacity)

define:
  inflow: (1.5 + 11 * exp(-((t - 0.4) / 0.13)^2)) * exp(wetness)
  price: (52 + 14 * cos(2 * pi * t)) * exp(shock)
  head: 0.85 + 0.15 * water / capacity

maximize:
  switch: -change.water * head * price
  terminal: 45 * water

track: [price, inflow]
