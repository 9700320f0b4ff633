// What the page says of a change, and of the scenario, in the same words everywhere.

const NO_CHANGE = 1e-6; // per cent
const ARROWS = { decrease: "\u25bc lower", increase: "\u25b2 higher" };
const twoDecimals = (value) => String(Number(value.toFixed(2)));

// A class and a word for a change. An arrow is only for one that has a size and a clear direction.
function inShort(row) {
  const size = Math.abs(row.change_percent);
  if (size < NEGLIGIBLE) return ["neither", size < NO_CHANGE ? "no change" : "negligible"];
  if (row.members === 1) return ["neither", "untested"];
  return [row.change_significant ?? "neither", ARROWS[row.change_significant] ?? "uncertain"];
}

// The test of HERMES. One member has no range to lie beyond.
const beyondRange = (row) => (row.members === 1 ? "no range" : row.significant ? "yes" : "no");

// The size of a change and the confidence in it, to follow "deposition".
function statement(row) {
  const size = Math.abs(row.change_percent);
  if (size < NO_CHANGE) return "does not change.";
  if (size < NEGLIGIBLE) return `changes by less than ${perCent(0.1)}, which is negligible.`;
  const change = `${row.change_percent < 0 ? "falls" : "rises"} by ${perCent(size.toFixed(1))}.`;
  if (row.members === 1) return `${change} This is one model run, so how sure it is cannot be said.`;
  const range = `${signed(row.change_lower_percent)} to ${perCent(signed(row.change_upper_percent))}`;
  const direction = row.change_significant ? "clear" : "uncertain";
  return `${change} The direction is ${direction} (${perCent(95)} range ${range}).`;
}

// What the scenario is compared with.
const referenceOf = ({ pathway }) => (pathway ? "on the baseline" : "today");
const inYear = ({ year }) => (year ? ` in ${year}` : "");
const capitalised = (text) => text[0].toUpperCase() + text.slice(1);
const listed = (words) => new Intl.ListFormat("en-GB").format(words);

// A mass with its sign and unit.
function signedMass(tonnes, unit = massUnit(Math.abs(tonnes))) {
  return `${tonnes >= 1e-12 ? "+" : ""}${unit.number(tonnes)} ${unit.yearly}`;
}

function controlName({ technologies }, { before, after, coal }) {
  return `from ${technologies[before].label} to ${technologies[after].label}${processOf(before) === "coal" ? ` (${coal} coal)` : ""}`;
}

// One phrase for each source that the scenario changes.
function changesInForce(model, scenario) {
  const phrases = {
    scale: (factor) => `emissions ${factor < 1 ? "shrink" : "grow"} by ${perCent(twoDecimals(100 * Math.abs(factor - 1)))}`,
    reduce: (cut) => `emissions cut by ${perCent(twoDecimals(cut))}`,
    reactive: (part) => `reactive share fixed at ${perCent(twoDecimals(100 * part))}`,
    shift: (part) =>
      `${perCent(twoDecimals(100 * Math.abs(part)))} of its ` +
      (part < 0 ? "reactive mercury made elemental" : "elemental mercury made reactive"),
  };
  return model.ranked(leversSet(scenario)).map(({ name, label }) => {
    const told = (...keys) => keys.filter((key) => scenario[key].has(name)).map((key) => phrases[key](scenario[key].get(name)));
    const fitted = scenario.controls.filter((control) => control.source === name)
      .map((control) => `${perCent(twoDecimals(100 * control.share))} moved ${controlName(model.data, control)}`);
    return `${label}: ${[...told("scale", "reduce"), ...fitted, ...told("reactive", "shift")].join(", ")}`;
  });
}

// One phrase for each other setting that is not the usual one.
function settingsInForce(model, scenario) {
  const { pathway, start, phase_in: phaseIn, year, inventory, inventory_year: dated } = scenario;
  const countries = [...new Set(inventory.map((row) => model.levers.get(row.country).label))];
  const part = inForce(scenario, year);
  return [
    year && `Answer for ${year}${part < 1 ? `, with ${perCent(twoDecimals(100 * part))} of the changes made` : ""}`,
    start && !year && "Answer for when all changes are made",
    start && `Starts in ${start}${phaseIn ? `, complete in ${start + phaseIn}` : ""}`,
    pathway && `Baseline: ${model.data.pathwayLabels[pathway]}`,
    countries.length &&
      `Own inventory${dated ? ` of ${dated}` : ""}: ${countries.length > 5 ? `${countries.length} countries` : listed(countries)}`,
    model.data.hasNearSource && !scenario.near_source && "Not corrected for what falls near its source",
  ].filter(Boolean);
}

// Whether a source's sectors are estimates, which those of an own inventory are not.
function hasEstimatedSectors({ data }, { inventory }, source) {
  return data.sectorsEstimated && !inventory.some((row) => row.country === source && row.sector !== ALL);
}
