name: Plant with minimum up and down times
description: >
  A plant is dispatched hourly for a week. Once started it must run for some hours, and once stopped
  it must rest. All data are made up. Money is in EUR.

parameters:
  output: 100 # MW
  marginalCost: 75 # EUR/MWh
  startCost: 4000
  minUp: 6 # hours
  minDown: 4
  hoursPerYear: 8760
  halfLife: 6 # hours
  spread: 20 # EUR/MWh: the long-run standard deviation around the curve
  reversion: log(2) / halfLife * hoursPerYear

time:
  start: 2027-06-07
  end: 2027-06-14
  step: 1h

curves:
  forward:
    file: curves/power-hourly.csv

state:
  shock:
    initial: 0
    process: ou
    reversion: reversion
    mean: 0
    volatility: spread * sqrt(2 * reversion)

regimes:
  online:
    from: 0
    to: 1
    initial: 0
  # Further hours for which the plant must stay as it is.
  wait:
    from: 0
    to: max(minUp, minDown) - 1
    initial: 0

allowed: >
  if(change.online == 0,
    to.wait == max(wait - 1, 0),
    wait == 0 and to.wait == if(to.online, minUp, minDown) - 1)

define:
  price: forward(t) + shock

maximize:
  # A running amount is per year.
  running: online * output * (price - marginalCost) * hoursPerYear
  switch: -startCost * (change.online > 0)

track: [price]
