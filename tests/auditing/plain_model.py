"""A model in year-by-year sums, which shares nothing with the library. Its options are its keys."""

import math
from itertools import pairwise

SOUND = {
    "factor": ["yearly", "continuous"],
    "date": ["first year"],
    "weight": ["by year", "first year", "middle year"],
    "last": ["whole", "one year"],
    "paid": [0, 0, 0.5, 1],
    "share": ["discounted", "plain", "starts", "finishes", "middle"],
    "extra life": [0],
    "charge": ["annuity", "sum"],
    "rate": ["w", "R"],
    "year end": [False, True],
    "loan": ["given", "served"],
    "payments": ["like operation", "yearly", "valued at w"],
    "mark-up": ["none", "start", "end"],
    "sum": ["at R"],
    "left": ["fund at R", "fund at w", "line"],
    "its mark-up": ["same"],
    "back": ["after", "last year", "through the build year"],
    "charge paid": [0, 0, -0.5, 1],
    "fixed": ["like operation", "yearly"],
}
SLIPS = {
    "factor": ["none", "one less R", "per cent"],
    "date": ["number", "number times length", "last year"],
    "weight": ["one year", "as the first"],
    "share": ["again"],
    "extra life": [1, -1],
    "rate": ["zero"],
    "payments": ["at w", "undiscounted", "past the horizon", "build year", "build span", "all"],
    "sum": ["undiscounted", "twice", "at w"],
    "left": ["nothing"],
    "its mark-up": ["none", "start"],
    "back": ["at w", "last year only", "undiscounted", "wrong sign"],
    "fixed": ["twice", "past the horizon", "by number", "span again", "at w"],
}
PLAIN = {key: options[0] for key, options in SOUND.items()}


def worth(rate, years):
    return sum((1 + rate) ** -j for j in range(round(years)))


def objective(probe, **options):
    o = PLAIN | {key.replace("_", " "): value for key, value in options.items()}
    milestones = [int(year) for year in probe["milestones"].split()]
    starts = [year - milestones[0] for year in milestones]
    nominal_end = probe["last_year"] + 1 - milestones[0]
    end = starts[-1] + 1 if o["last"] == "one year" else nominal_end
    spans = [b - a for a, b in zip(starts, [*starts[1:], end], strict=True)]
    R, w = probe["social_rate"], probe["wacc"]
    q = {
        "yearly": 1 / (1 + R),
        "continuous": math.exp(-R),
        "none": 1,
        "one less R": 1 - R,
        "per cent": 1 / (1 + R / 100),
    }[o["factor"]]

    def years(count, first=0):
        return sum(q ** (first + j) for j in range(round(count)))

    dates, weights = [], []
    for i, (m, d) in enumerate(zip(starts, spans, strict=True)):
        date = {"first year": m, "number": i, "number times length": i * d, "last year": m + d - 1}
        size = {
            "by year": years(d),
            "first year": d,
            "middle year": d * q ** ((d - 1) / 2),
            "one year": 1,
            "as the first": years(nominal_end if len(starts) == 1 else starts[1]),
        }
        dates.append(date[o["date"]])
        weights.append(q ** (dates[-1] + o["paid"]) * size[o["weight"]])
    demand = [str(year) in probe["demand_in"].split() for year in milestones]
    if math.isnan(probe["build_year"]):
        return 1000 * sum(W for W, wanted in zip(weights, demand, strict=True) if wanted)

    b, L = int(probe["build_year"]) - milestones[0], int(probe["lifetime"])
    life = L + o["extra life"]

    def share(m, d):
        lived = sum(b <= year < b + life for year in range(m, m + d))
        before = sum(b <= year < b + life for year in range(m - d, m))
        return {
            "discounted": years(lived) / years(d),
            "plain": lived / d,
            "starts": lived > 0,
            "finishes": lived == d,
            "middle": lived >= d / 2,
            "again": 1 if lived else before / d * (m > b + life and m >= b),
        }[o["share"]]

    shares = [share(m, d) for m, d in zip(starts, spans, strict=True)]
    by_span = [W * s for W, s in zip(weights, shares, strict=True)]
    n = min(L, end - b)
    if any(demand):
        return 1000 * (sum(weights) - sum(by_span))
    if probe["fixed_cost"]:
        numbered = enumerate(zip(by_span, dates, strict=True))
        counted = {
            "like operation": sum(by_span),
            "yearly": years(n, b),
            "twice": years(n, 2 * b),
            "past the horizon": years(L, b),
            "by number": sum(x * q ** (i - t) for i, (x, t) in numbered),
            "span again": sum(x * d for x, d in zip(by_span, spans, strict=True)),
            "at w": worth(w, n) / (1 + w) ** b,
        }
        return probe["fixed_cost"] * counted[o["fixed"]]

    if o["charge"] == "annuity":
        step = nominal_end - starts[-1]
        edges = [*starts, *range(nominal_end, b + life + 2 * step, step)]
        whole = sum((z - m) * share(m, z - m) for m, z in pairwise(edges))
        is_rounded = o["share"] in ("starts", "finishes", "middle") and whole
        loan = L if o["loan"] == "given" else whole if is_rounded else life
        rate = {"w": w, "R": R, "zero": 0}[o["rate"]]
        annuity = (1 + rate * o["year end"]) / worth(rate, loan or 1)
        later = (1 / (1 + w) if o["payments"] == "at w" else q) ** o["charge paid"]
        payments = {
            "like operation": sum(by_span) * later,
            "yearly": years(n, b) * later,
            "valued at w": q**b * worth(w, n) * later,
            "at w": worth(w, n) / (1 + w) ** b * later,
            "undiscounted": n,
            "past the horizon": years(L, b) * later,
            "build year": q**b * later,
            "build span": weights[starts.index(b)] * later,
            "all": sum(weights) * later,
        }
        return probe["overnight_cost"] * annuity * payments[o["payments"]]

    start = worth(R, L) / worth(w, L)
    marks = {"none": 1, "start": start, "end": start * (1 + w) / (1 + R)}
    marks["same"] = marks[o["mark-up"]]
    paid = {"at R": q**b, "undiscounted": 1, "twice": q ** (2 * b), "at w": (1 + w) ** -b}
    left = {
        "fund at R": worth(R, L - n) / worth(R, L),
        "fund at w": worth(w, L - n) / worth(w, L),
        "line": (L - n) / L,
        "nothing": 0,
    }
    back = {
        "after": q**end,
        "last year": q ** (end - 1),
        "through the build year": q**b / (1 + w) ** (end - b),
        "at w": (1 + w) ** -end,
        "last year only": q**b / (1 + w),
        "undiscounted": 1,
        "wrong sign": -(q**end),
    }
    refund = marks[o["its mark-up"]] * left[o["left"]] * back[o["back"]]
    charge = marks["same"] * paid[o["sum"]] - refund
    return probe["overnight_cost"] * charge * q ** o["charge paid"]
