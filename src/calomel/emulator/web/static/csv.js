// The results as one plain table, with the scenario on every row so that no extract loses it.

const CSV_COLUMNS = {
  "Code": "receptor",
  "Place": "label",
  "Kind": "kind",
  "Anthropogenic deposition today (t a year)": "reference_Mg",
  "Anthropogenic deposition in the scenario (t a year)": "value_Mg",
  "Change (%)": "change_percent",
  "In short": (row) => inShort(row)[1].replace(/^\W+/, ""),
  "Change: low end of 95 % range (%)": "change_lower_percent",
  "Change: high end of 95 % range (%)": "change_upper_percent",
  "Today: low end of 95 % range (t a year)": "lower_Mg",
  "Today: high end of 95 % range (t a year)": "upper_Mg",
  "Scenario: low end of 95 % range (t a year)": "value_lower_Mg",
  "Scenario: high end of 95 % range (t a year)": "value_upper_Mg",
  "Beyond today's range (HERMES)": beyondRange,
  "Fire (t a year)": "fire_Mg",
  "Natural and legacy (t a year)": "natural_Mg",
  "Other sources (t a year)": "other_Mg",
  "Members of the ensemble": "members",
  "Smaller than a cell": (row) => (row.smaller_than_cell ? "yes" : "no"),
};

// With a pathway the reference is the baseline, and the headings say so.
function csvColumns(scenario) {
  const renamed = (heading) =>
    heading.replace(" today ", " on the baseline ").replace("Today:", "Baseline:").replace("today's", "the baseline's");
  const columns = Object.entries(CSV_COLUMNS).map(([heading, key]) => [scenario.pathway ? renamed(heading) : heading, key]);
  if (scenario.pathway) {
    columns.push(["Anthropogenic deposition today (t a year)", "today_Mg"], ["Change from today (%)", "change_from_today_percent"]);
  }
  if (scenario.start && scenario.year) columns.push(["Change with legacy re-emission (t a year)", "change_with_legacy_Mg"]);
  return columns;
}

function downloadCsv(model, comparison, link) {
  const [{ scenario }, columns] = [comparison, csvColumns(comparison.scenario)];
  const rows = [...model.receptors.values()].map((receptor) => ({
    ...model.answer(receptor, comparison),
    change_with_legacy_Mg: scenario.start && scenario.year && changeWithLegacy(scenario, longTerm(model, receptor, comparison)),
  }));
  const told = [changesInForce(model, scenario).join("; ") || "No changes", ...settingsInForce(model, scenario)].join("; ");
  const cell = (value) => {
    if (typeof value !== "string") return value;
    // A spreadsheet would run text that begins like a formula.
    return `"${value.replace(/^(?=[=+\-@\t\r])/, "'").replaceAll('"', '""')}"`;
  };
  const values = (row) => columns.map(([, key]) => (typeof key === "string" ? row[key] : key(row)));
  const lines = [
    [...columns.map(([heading]) => heading), "Scenario", "To reopen it, end the page's address with"],
    ...rows.map((row) => [...values(row), told, link]),
  ];
  const text = `\ufeff${lines.map((line) => line.map(cell).join(",")).join("\r\n")}\r\n`;
  download(new Blob([text], { type: "text/csv" }), "mercury-scenario.csv");
}
