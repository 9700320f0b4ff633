// The summary, and the world's results: headlines, tables and bars.

const TONNES = "t a year";
const fromAllSources = (row) => row.reference_Mg + row.fire_Mg + row.natural_Mg + row.other_Mg;
const changeOfAll = (row) => (100 * (row.value_Mg - row.reference_Mg)) / (fromAllSources(row) || 1);
const fromTo = (before, now) => `${amount(before)} \u2192 ${amount(now)}`;

function drawSummary(model, scenario, rows, chosen, years) {
  const [changes, settings] = [changesInForce, settingsInForce].map((phrases) => phrases(model, scenario));
  const unit = massUnit(chosen.reference_Mg);
  const against = scenario.pathway ? ", against the baseline," : "";
  const result = changes.length
    ? `${inYear(scenario)}${against} ${statement(chosen)}`
    : ` is ${unit.number(chosen.reference_Mg)} ${unit.yearly} ${referenceOf(scenario)}${scenario.pathway ? inYear(scenario) : ""}.`;
  byId("result").textContent = `${chosen.label}: anthropogenic deposition${result}`;
  byId("result-more").textContent = [
    changes.length && `That is from ${unit.text(chosen.reference_Mg)} a year ${referenceOf(scenario)} to ${unit.text(chosen.value_Mg)}.`,
    scenario.pathway && `Against today's ${unit.text(chosen.today_Mg)}, the change is ${perCent(signed(chosen.change_from_today_percent))}.`,
    changes.length && scenario.start && scenario.year &&
      `With the delay of the air, and what sea and land give back, the scenario makes a difference of ` +
      `${signedMass(changeWithLegacy(scenario, years), unit)} by then.`,
    chosen.smaller_than_cell && "The place is smaller than a cell, so this is only indicative.",
  ].filter(Boolean).join(" ");
  setChildren(byId("in-force"), ...[...(changes.length ? changes : ["No changes"]), ...settings].map((text) => html("li", {}, text)));
  const told = [[chosen.label, chosen], ["Land", rows.get("all-land")], ["Sea", rows.get("all-oceans")]];
  setChildren(byId("status"),
    html("span", {}, changes.length ? `In force (${changes.length}): ${changes.join("; ")}` : "No changes"),
    html("b", {}, told.map(([label, row]) => `${label} ${perCent(signed(row.change_percent))}`).join(" \u00b7 ")),
  );
}

function drawHeadlines(model, { scenario, reference, value }, rows) {
  const when = referenceOf(scenario);
  const compared = (before, now) => {
    const change = percent(now, before);
    return Math.abs(change) < NO_CHANGE ? `as ${when}` : `${perCent(signed(change))} from ${amount(before)} ${when}`;
  };
  const [before, now] = [model.emitted(reference), model.emitted(value)];
  const cards = [card("World anthropogenic emission", amount(now), TONNES, compared(before, now))];
  for (const [name, place] of [["all-land", "land"], ["all-oceans", "oceans"]]) {
    const row = rows.get(name);
    const remark = compared(row.reference_Mg, row.value_Mg);
    cards.push(card(`Its deposition on all ${place}`, amount(row.value_Mg), TONNES, remark));
  }
  const world = rows.get("all");
  const rest = fromAllSources(world) - world.reference_Mg;
  const part = `${shareText(rest, rest + world.value_Mg)} of all deposition`;
  cards.push(card("Fire and nature add, worldwide", amount(rest), TONNES, part));
  setChildren(byId("headlines"), ...cards);
}

function drawTable(id, rows) {
  const cell = (key, text, range) =>
    html("td", { class: "n", "data-key": key }, text, range && html("small", {}, range));
  const mark = ([kind, word]) => html("span", { class: `mark ${kind}` }, word);
  const range = (row, format, lower, upper) => row.members > 1 && `${format(lower)} to ${format(upper)}`;
  const line = (row) =>
    html(
      "tr",
      { class: row.kind, "data-receptor": row.receptor },
      html("th", { scope: "row" }, row.label, row.smaller_than_cell && " (smaller than a cell)"),
      cell("change", perCent(signed(row.change_percent)),
        range(row, signed, row.change_lower_percent, row.change_upper_percent)),
      html("td", { "data-key": "verdict" }, mark(inShort(row))),
      cell("reference", amount(row.reference_Mg), range(row, amount, row.lower_Mg, row.upper_Mg)),
      cell("value", amount(row.value_Mg), range(row, amount, row.value_lower_Mg, row.value_upper_Mg)),
      cell("fire", amount(row.fire_Mg)),
      cell("natural", amount(row.natural_Mg + row.other_Mg)),
      cell("all", perCent(signed(changeOfAll(row)))),
      cell("significant", beyondRange(row)),
    );
  setChildren(byId(id), ...rows.map(line));
}

function drawBars(id, rows) {
  const most = Math.max(...rows.flatMap((r) => [r.upper_Mg, r.value_upper_Mg, r.reference_Mg]));
  const bars = (row) => [
    ["today", row.reference_Mg, row.lower_Mg, row.upper_Mg],
    ["scenario", row.value_Mg, row.value_lower_Mg, row.value_upper_Mg],
  ];
  setChildren(byId(id),
    ...rows.map((row) => barRow(row.label, fromTo(row.reference_Mg, row.value_Mg), most, bars(row))),
  );
}
