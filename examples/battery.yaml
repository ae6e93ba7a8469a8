name: Battery
description: >
  A battery of 1 MW and 4 MWh trades hourly for a week in which midday prices turn negative. It loses
  energy both ways, and may run a limited number of cycles. All data are made up. Money is in EUR.

parameters:
  capacity: 4 # MWh
  efficiency: 0.94 # each way
  cycles: 8 # full discharges in the week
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
  charge:
    from: 0
    to: capacity
    initial: capacity / 2
    final: capacity / 2
    moves: [-1, 0, 1]
  # Counts the energy taken out. The end of its grid is the cycle limit.
  discharged:
    from: 0
    to: cycles * capacity
    initial: 0
    moves: [0, 1]

allowed: change.discharged == max(-change.charge, 0)

define:
  # Added, not multiplied, so that the price can change sign.
  price: forward(t) + shock

maximize:
  switch: -price * change.charge * if(change.charge > 0, 1 / efficiency, efficiency)

track: [price]
