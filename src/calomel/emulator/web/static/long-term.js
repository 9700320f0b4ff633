// One place's next 100 years.

function drawLongTerm(scenario, tonnes, row) {
  const unit = massUnit(Math.max(0, ...Object.values(tonnes ?? {}).flat().map(Math.abs)));
  const [steady, path] = [tonnes?.steady ?? [], tonnes?.path ?? []].map((line) => line.map((v) => v * unit.factor));
  const [width, height, left, right, top, bottom] = [chartWidth, 220, 52, 20, 12, 40];
  const [low, high] = [Math.min(0, ...steady, ...path), Math.max(0, ...steady, ...path)];
  const isFlat = high - low < 1e-12 * unit.factor;
  byId("path").style.display = isFlat ? "none" : "";
  byId("path-key").hidden = isFlat;
  byId("path-unit").textContent = unit.yearly;
  byId("path-text").textContent = !tonnes
    ? "Choose the year in which the scenario starts, to follow it along the baseline."
    : isFlat
      ? "Set a scenario to see how its effect grows, as sea and soil give back less."
      : longTermText(scenario, tonnes, unit, row);
  if (isFlat) return;

  const power = 10 ** Math.floor(Math.log10((high - low) / 4));
  const step = power * [1, 2, 5, 10].find((n) => n * power >= (high - low) / 5);
  const [first, last] = [Math.floor(low / step), Math.ceil(high / step)];
  const x = (year) => left + (year / 100) * (width - left - right);
  const y = (value) => top + ((last - value / step) / (last - first)) * (height - top - bottom);
  const parts = [svg("text", { x: x(50), y: height - 4, class: "middle" }, scenario.start ? "Year" : "Years from now")];
  for (let n = first; n <= last; n++) {
    const label = String(Number((n * step).toPrecision(3))).replace("-", MINUS);
    parts.push(
      svg("line", { x1: x(0), x2: x(100), y1: y(n * step), y2: y(n * step) }),
      svg("text", { x: left - 8, y: y(n * step) + 4, class: "end" }, label),
    );
  }
  const origin = scenario.start ?? 0;
  for (let year = 25 * Math.ceil(origin / 25); year <= origin + 100; year += 25) {
    parts.push(svg("text", { x: x(year - origin), y: height - bottom + 18, class: "middle" }, year));
  }
  const line = (values) => values.map((value, i) => `${x(i + 0.5)},${y(value)}`).join(" ");
  parts.push(
    svg("polyline", { class: "direct", points: line(steady) }),
    svg("polyline", { class: "legacy", points: line(path) }),
  );
  byId("path").setAttribute("viewBox", `0 0 ${width} ${height}`);
  setChildren(byId("path"), ...parts);
}

function longTermText(scenario, { steady, path }, unit, row) {
  const { start, pathway } = scenario;
  const ofAll = (value) => perCent(signed((100 * value) / (fromAllSources(row) - row.reference_Mg + row.today_Mg || 1)));
  const last = start && start + path.length - 1;
  const moments = start
    ? [...new Set([2030, 2050, last])].filter((year) => year >= start && year <= last).map((year) => [path[year - start], `in ${year}`])
    : [[steady[0], "once the air has adjusted"], [path.at(-1), `after ${path.length} years`]];
  return `${pathway ? "Against the baseline, deposition" : "Deposition"} changes ` +
    `${listed(moments.map(([value, when]) => `by ${signedMass(value, unit)} ${when}`))}. ` +
    `Against today's deposition from all sources, that is ${listed(moments.map(([value]) => ofAll(value)))}.`;
}

// Measured when the window changes, because measuring within a redraw would lay the page out twice.
let chartWidth = 600;
function measureChart() {
  chartWidth = byId("path-text").parentElement.clientWidth - 32;
}
