// One place: what lands on it, from whom, and where its own emissions land.

const LEADERS = 8;

function drawPlace(model, { scenario, reference, value }, receptor, row) {
  const both = (target, pieces) => [reference, value].map((w) => Math.max(model.deposited(target, w, pieces), 0));
  const emits = (pieces) => [reference, value].map((weights) => model.emitted(weights, pieces));
  const own = model.levers.get(receptor.name)?.pieces ?? [];
  const [emitted, fromItself, when] = [emits(own), both(receptor, own), referenceOf(scenario)];
  for (const element of document.querySelectorAll(".place-name")) setChildren(element, new Text(row.label));
  byId("place-small").hidden = !row.smaller_than_cell;
  drawPlaceCards(scenario, row, fromItself[0], emitted);
  drawAllSources(row);

  const hasCorrection = model.data.hasNearSource && receptor.kind === "country";
  const received = massUnit(row.reference_Mg);
  const otherwise = hasCorrection && received.text(Math.max(model.depositedIfToggled(receptor, reference, own), 0));
  byId("near-source").checked = scenario.near_source;
  byId("place-otherwise").textContent = hasCorrection && own.length
    ? `${model.nearSource ? "Without" : "With"} that, its own emissions deposit ${otherwise} a year there ${when}.`
    : "";

  const sectors = own.length ? model.sectorsOf(receptor.name).map((lever) => [capitalised(model.data.sectors[lever.sector]), lever.pieces]) : [];
  byId("by-sector").hidden = !sectors.length;
  byId("sectors-estimated").hidden = !hasEstimatedSectors(model, scenario, receptor.name);
  drawShares("sectors", sectors.map(([label, pieces]) => [label, ...emits(pieces)]), emitted[0], massUnit(emitted[0]), when);
  drawShares("sectors-at-home", sectors.map(([label, pieces]) => [label, ...both(receptor, pieces)]), row.reference_Mg, received, when);

  const countries = model.data.sources.filter((source) => source.kind === "country").map(({ name }) => model.levers.get(name));
  const sources = countries.map((lever) => [lever.label, ...both(receptor, lever.pieces)]);
  drawShares("origins", leaders(sources, [row.reference_Mg, row.value_Mg], "All others"), row.reference_Mg, received, when);
  for (const id of ["origins-base", "sectors-base"]) {
    byId(id).textContent = `Shares are of the anthropogenic deposition there ${when}, ${received.text(row.reference_Mg)} a year.`;
  }

  const landed = both(model.receptors.get("all"), own);
  const sent = massUnit(landed[0]);
  // The correction near sources moves mercury between countries and the sea, and leaves the ocean
  // regions as they are. So those would not add up with the countries.
  const receivers = model.ofKind(model.data.countryCount ? "country" : "land").map((each) => [each.label, ...both(each, own)]);
  receivers.push(["The sea", ...remainder(landed, receivers)]);
  const destinations = leaders(receivers, landed, "Elsewhere");
  // The Arctic overlaps several countries, so it stands apart from the rows that add up.
  destinations.push(["Of all these, in the Arctic", ...both(model.receptors.get("arctic"), own)]);
  drawShares("destinations", destinations, landed[0], sent, when);
  const excess = ` That is more than the ${sent.text(emitted[0])} emitted, because mercury that the ` +
    "ground gives straight back counts again when it lands.";
  byId("destinations-base").textContent = landed[0] > 0
    ? `Shares are of all that lands from its emissions ${when}, ${sent.text(landed[0])} a year.` +
      (landed[0] > emitted[0] ? excess : "")
    : "";
}

function drawPlaceCards(scenario, row, fromItself, emitted) {
  const [unit, emission, when] = [massUnit(row.reference_Mg), massUnit(emitted[0]), referenceOf(scenario)];
  const range = (lower, upper) =>
    row.members === 1 ? "one run: no range" : `${perCent(95)} range ${unit.number(lower)} to ${unit.text(upper)}`;
  setChildren(byId("place-cards"),
    card(`Anthropogenic deposition ${when}`, unit.number(row.reference_Mg), unit.yearly,
      range(row.lower_Mg, row.upper_Mg)),
    card("The same in the scenario", unit.number(row.value_Mg), unit.yearly,
      range(row.value_lower_Mg, row.value_upper_Mg)),
    card(`From its own emissions ${when}`, unit.number(fromItself), unit.yearly,
      `${shareText(fromItself, row.reference_Mg)} of its anthropogenic deposition, and ` +
      `${shareText(fromItself, fromAllSources(row))} of that from all sources`),
    card(`Its anthropogenic emission ${when}`, emission.number(emitted[0]), emission.yearly,
      `${emission.text(emitted[1])} in the scenario`),
  );
  const against = scenario.pathway ? ", against the baseline" : "";
  byId("place-statement").textContent = `In the scenario${inYear(scenario)}${against}, its anthropogenic deposition ${statement(row)}`;
  byId("place-test").textContent = `Outside the range of its deposition ${when}, the test of HERMES: ${beyondRange(row)}.`;
}

function drawAllSources(row) {
  const [all, unit] = [fromAllSources(row), massUnit(row.reference_Mg)];
  const origins = [
    ["scenario", "Anthropogenic", row.reference_Mg],
    ["fire", "Fire", row.fire_Mg],
    ["natural", "Natural and legacy", row.natural_Mg],
    ["today", "Other", row.other_Mg],
  ].filter((origin) => origin[2] > 0);
  byId("place-all").textContent = `${unit.text(all)} a year`;
  setChildren(byId("place-whole"),
    ...origins.map(([kind, , value]) => html("i", { class: kind, style: `flex:${value / all}` })),
  );
  setChildren(byId("place-key"),
    ...origins.map(([kind, label, value]) =>
      html("span", {}, html("i", { class: kind }), `${label} ${unit.text(value)} (${shareText(value, all)})`)),
  );
}

const remainder = (whole, entries) => whole.map((all, i) => Math.max(all - sum(entries.map((e) => e[i + 1])), 0));

// The largest of `entries` (label, today, scenario), and the rest together.
function leaders(entries, whole, restLabel) {
  const largest = entries.filter((e) => e[1] > 0).sort((a, b) => b[1] - a[1]).slice(0, LEADERS);
  return [...largest, [restLabel, ...remainder(whole, largest)]];
}

function drawShares(id, entries, whole, unit, when) {
  const most = Math.max(...entries.flatMap((entry) => entry.slice(1)));
  const lines = entries.map(([label, today, then]) => {
    const text = `${unit.number(today)} \u2192 ${unit.text(then)}\n${shareText(today, whole)} ${when.replace("on the", "of")}`;
    return barRow(label, text, most, [["today", today], ["scenario", then]]);
  });
  setChildren(byId(id), ...(whole > 0 ? lines : [html("li", { class: "none" }, "None in this inventory.")]));
}
