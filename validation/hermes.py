"""Table 3 and the six use cases of HERMES (De Simone et al.), beside the shipped matrix's.

Usage: python validation/hermes.py
validation/hermes.md holds the output, and explains the differences.
"""

import calomel

# Lower bound, reference and upper bound, in Mg a year. HERMES's "South East Asia" is taken to be
# East Asia, and its "Indonesia" to be Southeast Asia.
TABLE_3 = {
    "north-america": (66.87, 78.41, 87.96),
    "central-america": (20.12, 23.44, 26.31),
    "south-america": (55.27, 65.89, 74.82),
    "europe": (30.60, 37.11, 43.21),
    "north-africa": (33.61, 41.56, 59.13),
    "sub-saharan-africa": (74.47, 89.35, 101.95),
    "middle-east": (15.42, 17.65, 19.35),
    "central-asia": (69.35, 79.56, 89.37),
    "south-asia": (34.50, 45.87, 57.75),
    "east-asia": (117.68, 146.08, 182.35),
    "southeast-asia": (21.21, 25.15, 28.39),
    "australia": (12.86, 16.08, 18.97),
    "arctic": (32.46, 35.95, 38.85),
    "antarctic": (2.60, 4.34, 7.26),
    "north-atlantic": (143.15, 159.07, 168.66),
    "south-atlantic": (90.73, 109.85, 125.38),
    "north-pacific": (392.65, 440.93, 471.62),
    "south-pacific": (230.59, 278.56, 316.00),
    "indian-ocean": (163.22, 197.70, 223.76),
    "mediterranean": (7.87, 9.05, 10.33),
    "southern-ocean": (8.35, 11.17, 15.25),
}
EAST_ASIA_HALVED = {
    **{"east-asia": -35, "north-pacific": -21, "north-atlantic": -18, "north-africa": -17},
    **{"central-america": -16, "middle-east": -16, "central-asia": -16, "south-asia": -9},
    **{"all-land": -18, "all-oceans": -16},
}
# The scenario, the changes in per cent that De Simone et al. give, and what is significant there.
USE_CASES = {
    "1. World -20 %": (
        {"reduce": {"all": 20}},
        {"all": -20},
        "all but south-asia, antarctic, southern-ocean",
    ),
    "2. Europe -50 %": (
        {"reduce": {"europe": 50}},
        {"europe": -26, "mediterranean": -17},
        "europe, mediterranean",
    ),
    "3. East Asia -50 %": (
        {"reduce": {"east-asia": 50}},
        EAST_ASIA_HALVED,
        "the Americas, the Arctic, Asia but for South Asia, the Atlantic, the North Pacific",
    ),
    "4. North America -50 %": ({"reduce": {"north-america": 50}}, {"north-america": None}, "none"),
    "5. All as Hg0": ({"reactive": {"all": 0}}, {"all-land": None, "all-oceans": None}, "none"),
    "6. All reactive": (
        {"reactive": {"all": 1}},
        {"europe": 19, "east-asia": 30, "mediterranean": 11, "all-land": None, "all-oceans": None},
        "europe, east-asia",
    ),
}


def print_table(headings, rows):
    for row in (headings, ["---"] * len(headings), *rows):
        print(f"| {' | '.join(row)} |")
    print()


def table_3(today):
    total = sum(reference for _, reference, _ in TABLE_3.values())
    print(f"HERMES: {total:.0f} Mg a year. calomel: {today.reference_Mg['all']:.0f}.\n")
    rows = []
    for name, (lower, reference, upper) in TABLE_3.items():
        own = today.loc[name]
        ratio = own.reference_Mg / today.reference_Mg["all"] / (reference / total)
        theirs = f"{reference:.1f} ({lower:.1f} to {upper:.1f})"
        ours = f"{own.reference_Mg:.1f} ({own.lower_Mg:.1f} to {own.upper_Mg:.1f})"
        rows.append([name, theirs, ours, f"{ratio:.2f}"])
    print_table(["Receptor", "HERMES", "calomel", "Ratio of the shares of the world"], rows)


def use_cases(emulator):
    changes, verdicts = [], []
    for title, (scenario, published, significant) in USE_CASES.items():
        found = emulator.query(**scenario)
        for name, percent in published.items():
            own = found.loc[name]
            interval = f"{own.change_lower_percent:+.0f} to {own.change_upper_percent:+.0f}"
            theirs = "not given" if percent is None else f"{percent:+}"
            changes.append([title, name, theirs, f"{own.change_percent:+.0f} ({interval})"])
        regions = found.loc[list(TABLE_3)]
        passed = regions.significant.notna()
        names = ", ".join(regions.index[passed]) or "none"
        if passed.mean() > 0.5:
            names = f"all but {', '.join(regions.index[~passed])}".removesuffix(" but ")
        verdicts.append([title, significant, names, str(regions.change_significant.count())])
    print_table(["Use case", "Receptor", "HERMES, %", "calomel, %"], changes)
    headings = ["Use case", "Significant in HERMES", "In calomel", "By the change's own interval"]
    print_table(headings, verdicts)


if __name__ == "__main__":
    shipped = calomel.Emulator()
    table_3(shipped.query())
    use_cases(shipped)
