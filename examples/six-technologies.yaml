name: Investment in six technologies that take time to build
description: >
  Order nuclear, hydro, coal, gas, wind and solar plants, one decision a year for thirty years, while the
  old fleet retires. A plant is paid for when ordered, runs one to seven years later, and lowers the spot
  price. Sixteen random factors. Money is in billions of euros. The figures are made up.

parameters:
  # Nuclear, hydro, coal, gas, wind, solar.
  yearsToBuild: [7, 5, 4, 3, 2, 1]
  old: [36, 10, 22, 34, 20, 10] # GW
  retiring: [0.012, 0, 0.02, 0.005, 0, 0] # share of the old plants, each year
  cost: [3.6, 2.9, 1.5, 0.7, 1.8, 0.9] # per GW ordered today
  upkeep: [0.12, 0.04, 0.05, 0.02, 0.04, 0.015] # per GW and year
  salvage: [0.6, 0.7, 0.3, 0.3, 0.15, 0.15] # share of that cost which a plant is worth at the end
  siteCost: 0.02 # per technology, each time any is ordered
  scarcityPrice: 300 # EUR/MWh above the marginal plant, when nothing is left in reserve
  reserveScale: 6 # GW
  perGwYear: 0.00876 # billions that 1 GW earns in a year at 1 EUR/MWh

time:
  horizon: 30
  steps: 30
  substeps: 24 # a day and a night in each month
  discountRate: 0.06

state:
  demandTrend: { initial: 66, drift: 0.35, volatility: 1.4 }
  demandShock: { initial: 0, process: ou, reversion: 30, mean: 0, volatility: 25 }
  # Nuclear, coal and gas.
  outage: { size: 3, initial: 0, process: ou, reversion: 12, mean: 0, volatility: 0.8 }
  rain: { initial: 0, process: ou, reversion: 2, mean: 0, volatility: 0.5 }
  breeze: { initial: 0, process: ou, reversion: 60, mean: 0, volatility: 5 }
  sky: { initial: 0, process: ou, reversion: 60, mean: 0, volatility: 3 }
  carbon: { initial: 35, process: gbm, growth: 0.02, volatility: 0.15 }
  uranium: { initial: 10, process: gbm, growth: 0, volatility: 0.08 }
  coalFuel: { initial: 25, process: gbm, growth: 0, volatility: 0.08 }
  gasFuel: { initial: 55, drift: 0.1 * (2.2 * coalFuel - gasFuel), volatility: 0.15 * gasFuel }
  # The cost of building, relative to today.
  nuclearCost: { initial: 1, process: gbm, growth: 0, volatility: 0.06 }
  hydroCost: { initial: 1, process: gbm, growth: 0.005, volatility: 0.04 }
  windCost: { initial: 1, process: gbm, growth: -0.02, volatility: 0.06 }
  solarCost: { initial: 1, process: gbm, growth: -0.03, volatility: 0.08 }

correlation:
  - { between: [coalFuel, gasFuel], value: 0.4 }
  - { between: [windCost, solarCost], value: 0.3 }

# New capacity, in GW.
regimes:
  nuclear: { from: 0, to: 12, step: 2, initial: 0, moves: up, delay: "yearsToBuild[0]" }
  hydro: { from: 0, to: 6, step: 1, initial: 0, moves: up, delay: "yearsToBuild[1]" }
  coal: { from: 0, to: 8, step: 2, initial: 0, moves: up, delay: "yearsToBuild[2]" }
  gas: { from: 0, to: 12, step: 2, initial: 0, moves: up, delay: "yearsToBuild[3]" }
  wind: { from: 0, to: 30, step: 5, initial: 0, moves: up, delay: "yearsToBuild[4]" }
  solar: { from: 0, to: 30, step: 5, initial: 0, moves: up, delay: "yearsToBuild[5]" }

define:
  new: [nuclear, hydro, coal, gas, wind, solar]
  ordered: [change.nuclear, change.hydro, change.coal, change.gas, change.wind, change.solar]
  season: cos(2 * pi * t)
  day: 1 - mod(k, 2)
  demand: demandTrend + 8 * season + 10 * (day - 0.5) + demandShock
  thermal: normalCdf(1 + 0.2 * season + outage)
  available:
    - thermal[0]
    - normalCdf(-0.1 + rain)
    - thermal[1]
    - thermal[2]
    - normalCdf(-0.55 + 0.2 * season + breeze)
    - day * normalCdf(-0.6 - 0.4 * season + sky)
  marginals: [uranium, 0, coalFuel + 0.9 * carbon, gasFuel + 0.4 * carbon, 0, 0]
  supply: (old * (1 - retiring * t) + new) * available
  # Hydro, wind, solar and nuclear run first, then the cheaper of coal and gas.
  left: demand - supply[0] - supply[1] - supply[4] - supply[5]
  cheaperSupply: if(marginals[2] <= marginals[3], supply[2], supply[3])
  marginal: >
    if(left < 0, uranium,
    if(left < cheaperSupply, min(marginals[2], marginals[3]), max(marginals[2], marginals[3])))
  reserve: max(supply[2] + supply[3] - left, 0)
  price: marginal + scarcityPrice / (1 + (reserve / reserveScale)^2)

maximize:
  running: dot(new, perGwYear * available * max(price - marginals, 0) - upkeep)
  switch: -dot(cost * [nuclearCost, hydroCost, 1, 1, windCost, solarCost], ordered) - siteCost * sum(ordered > 0)
  terminal: dot(salvage * cost, new)

track: [price, demand, carbon]
