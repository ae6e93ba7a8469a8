name: Five coupled factors
description: Hold a chain of five coupled diffusions near zero with two controls, at quadratic cost.

parameters:
  coupling:
    - [0.2, 0.5, 0, 0, 0]
    - [-0.5, -0.1, 0.4, 0, 0]
    - [0, -0.4, 0.1, 0.3, 0]
    - [0, 0, -0.3, -0.2, 0.6]
    - [0, 0, 0, -0.6, 0.3]
  steering:
    - [1, 0]
    - [0.5, 0]
    - [0.3, -0.3]
    - [0, 0.5]
    - [0, 1]
  effort: 0.5

time:
  horizon: 1
  steps: 20

state:
  x:
    size: 5
    initial: [1, -0.5, 0.5, 0, -1]
    drift: matvec(coupling, x) + matvec(steering, u)
    volatility: 0.3
    correlation: 0.25
    range: [-3, 3]

controls:
  u:
    size: 2
    min: -30
    max: 30

minimize:
  running: dot(x, x) + effort * dot(u, u)
  terminal: dot(x, x)
