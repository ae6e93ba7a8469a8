name: Investment in four technologies
description: >
  Build nuclear, coal, gas and wind plants, one decision every two years for thirty years, when each
  new plant lowers the spot price. Ten random factors and four capacities. Money is in billions of
  euros. The figures are made up.

parameters:
  # Nuclear, coal, gas, wind.
  old: [40, 25, 35, 20] # GW
  cost: [3.6, 1.5, 0.6, 1.3] # per GW built
  upkeep: [0.12, 0.05, 0.02, 0.04] # per GW and year
  siteCost: 0.02 # per technology, each time any is built
  nuclearMarginal: 12 # EUR/MWh
  scarcityPrice: 400 # EUR/MWh above the dearest plant, when nothing is left in reserve
  reserveScale: 5 # GW
  perGwYear: 0.00876 # billions that 1 GW earns in a year at 1 EUR/MWh

time:
  horizon: 30
  steps: 15
  substeps: 104
  discountRate: 0.07

state:
  demandTrend: { initial: 68, drift: 0.4, volatility: 0.9 }
  demandShock: { initial: 0, process: ou, reversion: 30, mean: 0, volatility: 30 }
  # Nuclear, coal and gas.
  outage: { size: 3, initial: 0, process: ou, reversion: 12, mean: 0, volatility: 0.8 }
  weather: { initial: 0, process: ou, reversion: 60, mean: 0, volatility: 6 }
  carbon: { initial: 30, process: gbm, growth: 0.03, volatility: 0.15 }
  coalFuel: { initial: 25, process: gbm, growth: 0, volatility: 0.08 }
  gasFuel: { initial: 55, drift: 0.1 * (2.2 * coalFuel - gasFuel), volatility: 0.15 * gasFuel }
  windCost: { initial: 1, process: gbm, growth: -0.015, volatility: 0.05 } # relative to today

correlation:
  - between: [coalFuel, gasFuel]
    value: 0.4

regimes:
  nuclear: { from: 0, to: 6, step: 2, initial: 0, moves: up }
  coal: { from: 0, to: 6, step: 2, initial: 0, moves: up }
  gas: { from: 0, to: 10, step: 2, initial: 0, moves: up }
  wind: { from: 0, to: 35, step: 5, initial: 0, moves: up }

define:
  season: cos(2 * pi * t)
  demand: demandTrend + 10 * season + demandShock
  available: normalCdf(1 + 0.2 * season + outage)
  windAvailable: normalCdf(-0.6 + 0.2 * season + weather)
  coalMarginal: coalFuel + 0.9 * carbon
  gasMarginal: gasFuel + 0.4 * carbon
  coalSupply: (old[1] + coal) * available[1]
  gasSupply: (old[2] + gas) * available[2]
  # Wind and nuclear run first, then the cheaper of coal and gas.
  left: demand - (old[0] + nuclear) * available[0] - (old[3] + wind) * windAvailable
  coalFirst: coalMarginal <= gasMarginal
  marginal: >
    if(left < 0, nuclearMarginal,
    if(left < if(coalFirst, coalSupply, gasSupply), min(coalMarginal, gasMarginal), max(coalMarginal, gasMarginal)))
  reserve: max(coalSupply + gasSupply - left, 0)
  price: marginal + scarcityPrice / (1 + (reserve / reserveScale)^2)
  margin: >
    nuclear * available[0] * (price - nuclearMarginal)
    + coal * available[1] * max(price - coalMarginal, 0)
    + gas * available[2] * max(price - gasMarginal, 0)
    + wind * windAvailable * price

maximize:
  running: perGwYear * margin - (upkeep[0] * nuclear + upkeep[1] * coal + upkeep[2] * gas + upkeep[3] * wind)
  switch: >
    -cost[0] * change.nuclear - siteCost * (change.nuclear > 0)
    - cost[1] * change.coal - siteCost * (change.coal > 0)
    - cost[2] * change.gas - siteCost * (change.gas > 0)
    - cost[3] * windCost * change.wind - siteCost * (change.wind > 0)

track: [price, demand, carbon]

solver:
  iteration: value
  paths: 8000
  basis:
    type: local
    # The fast factors are forgotten long before the next decision, so only the slow ones are features.
    features: [demandTrend, carbon, gasFuel, coalFuel, windCost]
    cells: [3, 3, 2, 1, 1]
