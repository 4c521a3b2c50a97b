"""Made-up portfolios in the layouts that clearing houses use."""

_HEADER = (
    "internalTradeID,tradeType,currency,terminationDate,"
    "payLegType,payLegIndex,payNotional,rcvLegType,rcvLegIndex,rcvNotional,rcvRollMethod\n"
)
_TRADES = [
    ("S1,IRS,EUR,20/06/2031", "fixedLeg,,100000000", "floatingLeg,SAMPLE-6M,100000000"),
    ("S2,OIS,EUR,15/03/2029", "floatingLeg,SAMPLE-ON,40000003", "fixedLeg,,40000003"),
]
SWAPS = (_HEADER + "".join(f"{t},{pay},{rcv},Standard\n" for t, pay, rcv in _TRADES)).encode()
MIRRORED_SWAPS = (
    _HEADER + "".join(f"{t},{rcv},{pay},Standard\n" for t, pay, rcv in _TRADES)
).encode()


def sensitivities(sign):
    rows = {"2Y": (4100, -75), "10Y": (-12500, 980), "30Y": (620, 0)}
    lines = [f"{tenor},{sign * a},{sign * b}\n" for tenor, (a, b) in rows.items()]
    return "".join(["Maturity,EUR.SAMPLE.6M,EUR.SAMPLE.ON\n", *lines]).encode()
