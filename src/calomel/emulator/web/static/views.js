// The results: headlines, tables, bars, one place's exchange with the world, and the long term.

const LEADERS = 8;
const TONNES = "t a year";
const everySource = (row) => row.reference_Mg + row.fire_Mg + row.natural_Mg + row.other_Mg;
const changeOfAll = (row) => (100 * (row.value_Mg - row.reference_Mg)) / (everySource(row) || 1);
const fromTo = (before, now) => `${amount(before)} \u2192 ${amount(now)}`;

function drawHeadlines(model, scenario, rows, chosen) {
  const [before, now] = [model.today.emitted, scenario.emitted];
  const cards = [card("Anthropogenic emission", amount(now), TONNES, compared(before, now))];
  for (const [name, place] of [["all-land", "land"], ["all-oceans", "oceans"]]) {
    const row = rows.get(name);
    const remark = compared(row.reference_Mg, row.value_Mg);
    cards.push(card(`Its deposition on ${place}`, amount(row.value_Mg), TONNES, remark));
  }
  const world = rows.get("all");
  const rest = everySource(world) - world.reference_Mg;
  const part = `${share(rest, rest + world.value_Mg)} of all deposition`;
  cards.push(card("Fire and nature add", amount(rest), TONNES, part));
  show(byId("headlines"), ...cards);
  const told = [rows.get("all-land"), rows.get("all-oceans"), chosen];
  byId("status").textContent = told
    .map((row) => `${row.label} ${perCent(signed(row.change_percent))}`)
    .join(" \u00b7 ");
}

function compared(before, now) {
  const change = percent(now, before);
  return Math.abs(change) < 1e-6 ? "as today" : `${perCent(signed(change))} from ${amount(before)}`;
}

function drawTable(id, rows) {
  const cell = (key, text, range) =>
    html("td", { class: "n", "data-key": key }, text, range && html("small", {}, range));
  const line = (row) =>
    html(
      "tr",
      { class: row.kind, "data-receptor": row.receptor },
      html("th", { scope: "row" }, row.label, row.smaller_than_cell && " (smaller than a cell)"),
      cell("change", perCent(signed(row.change_percent)),
        `${signed(row.change_lower_percent)} to ${signed(row.change_upper_percent)}`),
      html("td", { "data-key": "significant" }, mark(row.significant)),
      html("td", { "data-key": "change_significant" }, mark(row.change_significant)),
      cell("reference", amount(row.reference_Mg), `${amount(row.lower_Mg)} to ${amount(row.upper_Mg)}`),
      cell("value", amount(row.value_Mg),
        `${amount(row.value_lower_Mg)} to ${amount(row.value_upper_Mg)}`),
      cell("fire", amount(row.fire_Mg)),
      cell("natural", amount(row.natural_Mg + row.other_Mg)),
      cell("all", perCent(signed(changeOfAll(row)))),
    );
  show(byId(id), ...rows.map(line));
}

function drawBars(id, rows) {
  const most = Math.max(...rows.flatMap((r) => [r.upper_Mg, r.value_upper_Mg, r.reference_Mg]));
  const bars = (row) => [
    ["today", row.reference_Mg, row.lower_Mg, row.upper_Mg],
    ["scenario", row.value_Mg, row.value_lower_Mg, row.value_upper_Mg],
  ];
  show(byId(id),
    ...rows.map((row) => barRow(row.label, fromTo(row.reference_Mg, row.value_Mg), most, bars(row))),
  );
}

// The largest of `entries` (label, today, scenario), and the rest together.
function drawLeaders(id, entries, whole, restLabel) {
  const leaders = entries.filter((e) => e[1] > 0).sort((a, b) => b[1] - a[1]).slice(0, LEADERS);
  const rest = whole.map((all, i) => Math.max(all - sum(leaders.map((e) => e[i + 1])), 0));
  const shown = [...leaders, [restLabel, ...rest]];
  const most = Math.max(...shown.flatMap((entry) => entry.slice(1)));
  const unit = massUnit(whole[0]);
  const lines = shown.map(([label, today, then]) => {
    const bars = [["today", today], ["scenario", then]];
    return barRow(label, `${unit.text(today)} \u00b7 ${share(today, whole[0])}`, most, bars);
  });
  show(byId(id), ...(whole[0] > 0 ? lines : [html("li", { class: "none" }, "None in this inventory.")]));
}

function drawPlace(model, scenario, receptor, row) {
  const both = (target, pieces) =>
    [model.today, scenario].map((s) => Math.max(model.deposited(target, s, pieces), 0));
  const own = model.levers.get(receptor.name)?.pieces ?? [];
  const all = everySource(row);
  const emitted = sum(own.map((i) => model.data.emitted[i]));
  const [unit, emissionUnit] = [massUnit(row.reference_Mg), massUnit(emitted)];
  const range = `${signed(row.change_lower_percent)} to ${perCent(signed(row.change_upper_percent))}`;
  for (const element of document.querySelectorAll(".place-name")) element.textContent = row.label;
  byId("place-small").hidden = !row.smaller_than_cell;
  show(byId("place-cards"),
    card("Anthropogenic deposition", unit.number(row.reference_Mg), unit.yearly,
      `today, range ${unit.number(row.lower_Mg)} to ${unit.number(row.upper_Mg)}`),
    card("From its own emissions", share(both(receptor, own)[0], row.reference_Mg), "",
      `it emits ${emissionUnit.number(emitted)} ${emissionUnit.yearly}`),
    card("Change in the scenario", perCent(signed(row.change_percent)), "", `range ${range}`),
  );
  show(byId("place-tests"),
    html("span", {}, "Beyond today's range: ", mark(row.significant)),
    html("span", {}, "Direction clear: ", mark(row.change_significant)),
  );
  const origins = [
    ["scenario", "Anthropogenic", row.reference_Mg],
    ["fire", "Fire", row.fire_Mg],
    ["natural", "Natural and legacy", row.natural_Mg],
    ["today", "Other", row.other_Mg],
  ].filter((origin) => origin[2] > 0);
  show(byId("place-whole"),
    ...origins.map(([kind, , value]) => html("i", { class: kind, style: `flex:${value / all}` })),
  );
  show(byId("place-key"),
    ...origins.map(([kind, label, value]) =>
      html("span", {}, html("i", { class: kind }), `${label} ${unit.text(value)} (${share(value, all)})`)),
  );

  const countries = model.data.levers.filter((lever) => lever.kind === "country");
  const senders = countries.map((lever) => [lever.label, ...both(receptor, lever.pieces)]);
  drawLeaders("origins", senders, [row.reference_Mg, row.value_Mg], "All others");
  const hasCountries = model.data.ensembles.length > 1;
  const takers = model.ofKind(hasCountries ? "country" : "land", "ocean");
  const landed = takers.map((taker) => [taker.label, ...both(taker, own)]);
  drawLeaders("destinations", landed, both(model.receptors.get("all"), own), "Elsewhere");
}

function drawLongTerm(model, scenario, receptor, row) {
  const tonnes = model.longTerm(receptor, scenario);
  const unit = massUnit(Math.max(...[tonnes.direct, ...tonnes.path].map(Math.abs)));
  const [direct, path] = [tonnes.direct * unit.factor, tonnes.path.map((v) => v * unit.factor)];
  const [width, height, left, right, top, bottom] = [chartWidth, 220, 52, 16, 12, 40];
  const [low, high] = [Math.min(0, direct, ...path), Math.max(0, direct, ...path)];
  const isFlat = high - low < 1e-12 * unit.factor;
  byId("path").style.display = isFlat ? "none" : "";
  byId("path-key").hidden = isFlat;
  byId("path-unit").textContent = unit.yearly;
  const ofAll = (value) => perCent(signed((100 * value) / unit.factor / (everySource(row) || 1)));
  byId("path-text").textContent = isFlat
    ? "Set a scenario to see how its effect grows, as sea and soil give back less."
    : `Deposition changes by ${amount(direct)} ${unit.yearly} once the air has adjusted, and by ` +
      `${amount(path.at(-1))} after 100 years. Against today's deposition from all sources, that ` +
      `is ${ofAll(direct)} and ${ofAll(path.at(-1))}.`;
  if (isFlat) return;

  const power = 10 ** Math.floor(Math.log10((high - low) / 4));
  const step = power * [1, 2, 5, 10].find((n) => n * power >= (high - low) / 5);
  const [first, last] = [Math.floor(low / step), Math.ceil(high / step)];
  const x = (year) => left + (year / 100) * (width - left - right);
  const y = (value) => top + ((last - value / step) / (last - first)) * (height - top - bottom);
  const parts = [svg("text", { x: x(50), y: height - 4, class: "middle" }, "Years from now")];
  for (let n = first; n <= last; n++) {
    const label = String(Number((n * step).toPrecision(3))).replace("-", MINUS);
    parts.push(
      svg("line", { x1: x(0), x2: x(100), y1: y(n * step), y2: y(n * step) }),
      svg("text", { x: left - 8, y: y(n * step) + 4, class: "end" }, label),
    );
  }
  for (const year of [0, 25, 50, 75, 100]) {
    parts.push(svg("text", { x: x(year), y: height - bottom + 18, class: "middle" }, year));
  }
  const line = (values) => values.map((value, i) => `${x(i + 1)},${y(value)}`).join(" ");
  parts.push(
    svg("polyline", { class: "direct", points: line(path.map(() => direct)) }),
    svg("polyline", { class: "legacy", points: line(path) }),
  );
  byId("path").setAttribute("viewBox", `0 0 ${width} ${height}`);
  show(byId("path"), ...parts);
}

// Measured when the window changes, because measuring within a redraw would lay the page out twice.
let chartWidth = 600;
function measureChart() {
  chartWidth = byId("path-text").parentElement.clientWidth - 32;
}
