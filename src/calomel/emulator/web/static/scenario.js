// A scenario, under the API's keys, and the checks of levers.py.

// The keys that hold a number for each lever, and their ranges.
const RANGES = { scale: [0, MOST_GROWTH], reduce: [0, 100], reactive: [0, 1], shift: [-1, 1] };
const BY_LEVER = Object.keys(RANGES);
const SPECIES = ["Hg0", "Hg2", "HgP"];

// A control is {source, before, after, share, coal}.
const noChanges = () => ({ ...Object.fromEntries(BY_LEVER.map((key) => [key, new Map()])), controls: [] });
const noYears = () => ({ pathway: null, start: null, phase_in: 0, year: null });
// A row of the inventory is {country, sector, amounts}, in Mg a year of each of SPECIES.
const blankScenario = () => ({ ...noChanges(), ...noYears(), inventory: [], inventory_year: null, near_source: true });

const leversSet = (scenario) =>
  new Set([...BY_LEVER.flatMap((key) => [...scenario[key].keys()]), ...scenario.controls.map((each) => each.source)]);
const processOf = (technology) => technology.split("-")[0];
const isWhole = (value, least, most) => Number.isInteger(value) && value >= least && value <= most;

// The years that a scenario can start in or answer for.
function yearsOf({ year }, { inventory_year: own }) {
  const first = Math.max(year, own ?? year);
  return [first, first + YEAR_COUNT - 1];
}

// What is wrong with a scenario, as phrases.
function problemsOf(model, scenario) {
  const unknown = [...leversSet(scenario)].filter((name) => !model.levers.has(name));
  const problems = [
    ...unknown.map((name) => `there is no source "${name}"`),
    ...BY_LEVER.flatMap((key) => {
      const [least, most] = RANGES[key];
      const outside = [...scenario[key]].filter(([, value]) => !(value >= least && value <= most));
      return outside.map(([name]) => `${key}.${name} must be a number from ${least} to ${most}`);
    }),
    ...problemsOfYears(model.data, scenario),
    ...problemsOfInventory(model, scenario),
  ].filter(Boolean);
  return problems.length ? problems : problemsOfControls(model, scenario);
}

function problemsOfYears(data, scenario) {
  const [{ pathway, start, phase_in: phaseIn, year }, [first, last]] = [scenario, yearsOf(data, scenario)];
  const outside = (value) => value !== null && !isWhole(value, first, last);
  const bases = [data.year, scenario.inventory_year ?? data.year];
  return [
    outside(start) && `the start must be a year from ${first} to ${last}`,
    outside(year) && `the year of the answer must be from ${first} to ${last}`,
    !isWhole(phaseIn, 0, YEAR_COUNT) && `the phase-in must be 0 to ${YEAR_COUNT} whole years`,
    phaseIn && start === null && "a phase-in needs a start",
    pathway !== null && !Object.hasOwn(data.pathwayLabels, pathway) && `there is no pathway "${pathway}"`,
    pathway && year === null && "a pathway needs a year to answer for",
    pathway && !bases.every((base) => isWhole(base, ...data.baseYears)) &&
      `a pathway needs emissions of a year from ${data.baseYears.join(" to ")}`,
  ];
}

function problemsOfInventory({ data, levers }, { inventory, inventory_year: year }) {
  const rows = inventory.map((row) => {
    const { country, sector, amounts } = row;
    if (levers.get(country)?.kind !== "country") return `there is no country "${country}"`;
    const { label } = levers.get(country);
    if (sector !== ALL && !Object.hasOwn(data.sectors, sector)) return `there is no sector "${sector}"`;
    if (amounts.length !== SPECIES.length || !amounts.every((each) => each >= 0 && each < Infinity)) {
      return `the inventory of ${label} needs amounts of ${SPECIES.join(", ")}, none of them negative`;
    }
    if (inventory.some((other) => other !== row && other.country === country && [sector, ALL].includes(other.sector))) {
      return `the inventory of ${label} counts a sector twice`;
    }
    return sum(amounts) > 0 && !donorsOf(data, country, sector).length &&
      `the matrix has no emissions in ${label} to say where its own would land`;
  });
  const isMisdated = year !== null && !(inventory.length && isWhole(year, 1000, 9998));
  return [...new Set(rows), isMisdated && "the inventory's year must be a year such as 2020, and needs an inventory"];
}

// Whether a technology can be what a sector has today.
function serves({ broadSectors }, technology, sector) {
  const isMismatch = broadSectors.includes(sector) && (sector === "asgm") !== (processOf(technology) === "gold");
  return technology !== CLOSED && !isMismatch;
}

const canFollow = (before, after) => after === CLOSED || (after !== before && processOf(after) === processOf(before));

function problemsOfControls(model, scenario) {
  const { data, levers } = model;
  const problems = scenario.controls.map(({ source, before, after, share, coal }) => {
    const { label, sector } = levers.get(source);
    const unknown = [before, after].find((name) => !Object.hasOwn(data.technologies, name));
    if (unknown !== undefined) return `there is no technology "${unknown}"`;
    if (!data.coals.includes(coal)) return `there is no coal "${coal}"`;
    if (!(share >= 0 && share <= 1)) return `the share controlled in ${label} must be from 0 to 1`;
    if (!sector && Object.keys(data.sectors).length) return `the control in ${label} names no sector`;
    return !(serves(data, before, sector) && canFollow(before, after)) && `${label} cannot move from ${before} to ${after}`;
  }).filter(Boolean);
  if (problems.length || !scenario.controls.length) return problems;

  // The pieces are those of this scenario's inventory, which need not be in force yet.
  const [matrix, treated] = [new Matrix(data, model.arrays, scenario), new Map()];
  for (const { source, share } of scenario.controls) {
    const lever = levers.get(source);
    for (const i of matrix.piecesOf(lever.source, lever.sector)) {
      treated.set(i, (treated.get(i) ?? 0) + share);
      if (treated.get(i) > 1 + 1e-9) return [`the controls that reach ${lever.label} would treat over 100 % of it`];
    }
  }
  return [];
}

const amountHeading = (species) => `${species} (Mg/yr)`;

// The body of a request to the API, which is also the file of `--scenario`.
function toRequest({ levers }, scenario) {
  const { pathway, start, phase_in, year, near_source, inventory_year: dated } = scenario;
  return {
    ...Object.fromEntries(BY_LEVER.map((key) => [key, Object.fromEntries(scenario[key])])),
    controls: scenario.controls.map(({ source, ...rest }) =>
      ({ region: levers.get(source).source, sector: levers.get(source).sector, ...rest })),
    ...{ pathway, start, phase_in, year, near_source },
    inventory: scenario.inventory.map(({ country, sector, amounts }) => ({
      ...{ country, sector, year: dated ?? undefined },
      ...Object.fromEntries(SPECIES.map((species, s) => [amountHeading(species), amounts[s]])),
    })),
  };
}

function fromRequest({ controls = [], inventory = [], ...keys }) {
  return {
    ...blankScenario(),
    ...keys,
    ...Object.fromEntries(BY_LEVER.map((key) => [key, new Map(Object.entries(keys[key] ?? {}))])),
    controls: controls.map(({ region, sector, ...rest }) => ({ source: leverName(region, sector), ...rest })),
    ...fromRows(inventory),
  };
}

// An inventory as the API gives it.
function fromRows(rows) {
  const inventory = rows.map((row) =>
    ({ country: row.country, sector: row.sector, amounts: SPECIES.map((species) => row[amountHeading(species)]) }));
  return { inventory, inventory_year: rows[0]?.year ?? null };
}
