name: Battery
description: >
  A battery of 1 MW and 3.6 MWh trades hourly for a week in which midday prices turn negative. It loses
  energy both ways, charges slowly when nearly full, and may run a limited number of cycles.
  All data are made up. Money is in EUR.

parameters:
  capacity: 3.6 # MWh
  power: 1 # MW, at the grid
  efficiency: 0.94 # each way
  leak: 0.0005 # share of the charge, each hour
  cycles: 8 # runs of charging and then discharging, in the week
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
  # Counts the turns between charging and discharging. The end of its grid is the cycle limit.
  turns:
    from: 0
    to: 2 * cycles
    initial: 0
    moves: [0, 1]
  charge:
    from: 0
    to: capacity
    initial: capacity / 2
    final: [capacity / 2, capacity]
    change:
      min: if(discharging, -power / efficiency, 0)
      max: if(discharging, 0, efficiency * power * min(1, 0.3 + 0.6 * (capacity - charge)))
    next: (1 - leak) * charge

define:
  discharging: mod(to.turns, 2) == 1
  # Added, not multiplied, so that the price can change sign.
  price: forward(t) + shock

maximize:
  switch: -price * change.charge * if(change.charge > 0, 1 / efficiency, efficiency)

track: [price]
