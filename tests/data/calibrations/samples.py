"""A made-up calibration."""

import tomllib

TOML = """\
standard = "AT"
valid_from = 2026-01-01
status = "illustrative"
source = "=1+1, made up"

[curve]
date = 2024-12-02
flat_after = 20
flat_rate = "2,25 %"
svensson = { beta0 = 1.234, beta1 = 2.2, beta2 = -0.01, beta3 = 4.4, tau1 = 0.5, tau2 = 12.875 }

[rates]
a = 0.39
b = 0.08
sigma = 0.02
eta = 0.0135
rho = -0.65
d_x = 0.002
d_y = 0.0

[equity]
risk_premium = 0.04
volatility = 0.2

[spread]
past = { 2019 = 0.003, 2020 = 0.002 }
future = 0.0037

[equity_weights]
real_estate_domestic = 0.35
"""
CONTENT = tomllib.loads(TOML)
