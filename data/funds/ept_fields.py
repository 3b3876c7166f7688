"""The fields of the European PRIIPs Template that are used, by their five-digit number."""

GENERATED = "00005"
HAS_GERMAN_FIELDS = "00008"
IDENTIFIER = "00030"
NAME = "00050"
CURRENCY = "00060"
DATA_DATE = "00070"
LANGUAGE = "00120"
FREQUENCY = "01010"
VEV = "01020"
HAS_CREDIT_RISK = "01080"
CRM = "01110"
SIGMA = "02150"
STRESSED_SIGMA = "02180"
ONGOING_COSTS = "03060"
MANAGEMENT_FEE = "03070"  # Version 1 only, and part of 03060.
TRANSACTION_COSTS = "03080"
HAS_PERFORMANCE_FEE = "03090"
PERFORMANCE_FEE = "03095"
HAS_CARRIED_INTEREST = "03100"  # Version 1 only.
CARRIED_INTEREST = "03105"  # Version 1 only; later versions have it in 03095.
OBJECTIVES = "04040"
BOND_SHARE = "06010"
ANNUAL_VOLATILITY = "06020"
DURATION = "06030"
HAS_FLOOR = "06040"
FLOOR = "06050"
FLOOR_PERIOD = "06060"  # Periods per year, or a date.

DATES = frozenset({GENERATED, DATA_DATE, "01130", "06005"})
RATES = frozenset(
    {VEV, "01040", "02140", SIGMA, STRESSED_SIGMA, ONGOING_COSTS, MANAGEMENT_FEE, TRANSACTION_COSTS}
    | {PERFORMANCE_FEE, CARRIED_INTEREST, BOND_SHARE, ANNUAL_VOLATILITY, FLOOR}
    | {"03010", "03020", "03030", "03040"}
)
PLAIN_NUMBERS = frozenset(
    {"00080", FREQUENCY, "01090", "01100", CRM, "01120", "02130", "02160", "02170", DURATION}
)
FLAGS = frozenset(
    {HAS_GERMAN_FIELDS, HAS_CREDIT_RISK, HAS_PERFORMANCE_FEE, HAS_CARRIED_INTEREST, HAS_FLOOR}
)
TEXTS = frozenset({"00001", IDENTIFIER, NAME, CURRENCY, LANGUAGE, OBJECTIVES})
# Two rows of one delivery must agree in these.
DECISIVE = RATES | PLAIN_NUMBERS | FLAGS | {CURRENCY, FLOOR_PERIOD}

# For messages: the fields that a column of funds.csv comes from.
FIELDS_OF_COLUMN = {
    "volatility": f"{SIGMA} with {FREQUENCY}, or {ANNUAL_VOLATILITY}",
    "bond_share": f"{BOND_SHARE}, and {DURATION} for the duration",
    "duration": DURATION,
    "floor": FLOOR,
    "management_cost": ONGOING_COSTS,
    "transaction_cost": TRANSACTION_COSTS,
    "performance_fee": PERFORMANCE_FEE,
    "crm": CRM,
}
