name: Stochastic growth
description: >-
  A planner splits output between consumption and investment, while productivity reverts to its mean and capital wears
  out at a random rate. Risk aversion equals capital's share of output, so the best consumption is a fixed share of
  capital: (impatience + (1 - share) * wear) / share + (1 - share) * risk^2 / 2.

parameters:
  share: 0.36
  wear: 0.08
  risk: 0.1
  impatience: 0.05

time:
  horizon: infinite
  discountRate: impatience

state:
  capital:
    initial: 3
    drift: productivity * capital^share - wear * capital - consumption
    volatility: risk * capital
    range: [1, 12]
  productivity:
    initial: 1
    process: ou
    reversion: 0.5
    mean: 1
    volatility: 0.05
    range: [0.75, 1.25]

correlation:
  - between: [capital, productivity]
    value: 0.3

controls:
  consumption:
    min: 0.01
    max: 10

maximize:
  running: consumption^(1 - share) / (1 - share)

track: [capital, consumption]
