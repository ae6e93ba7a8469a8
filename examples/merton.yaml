name: Merton's portfolio
description: >-
  Split wealth between a stock and cash, for power utility at the horizon. The share in the stock drives the volatility.
  The best share is (mu - r) / (aversion * sigma^2) = 0.5, and the value is -exp(-0.035 * 2) / 2 = -0.466197.

parameters:
  r: 0.02
  mu: 0.08
  sigma: 0.2
  aversion: 3

time:
  horizon: 1
  steps: 12

state:
  wealth:
    initial: 1
    process: gbm
    growth: r + share * (mu - r)
    volatility: share * sigma
    range: [0.25, 4]

controls:
  share:
    min: 0
    max: 2

maximize:
  terminal: wealth^(1 - aversion) / (1 - aversion)
