// The answers to a scenario, as in ensemble.py, queries.py and long_term.py. Masses are in Mg a year.

const percent = (now, before) => (before > 0 ? (100 * (now - before)) / before : 0);

// A reactive share after a shift, and the shift that takes one share to another.
const shifted = (share, shift) => share + shift * (shift < 0 ? share : 1 - share);
const shiftBetween = (from, to) => (to - from) / (to < from ? from : 1 - from);

function cached(map, key, make) {
  if (!map.has(key)) map.set(key, make());
  return map.get(key);
}

class Model {
  static async load(data) {
    const arrays = Object.entries(data.arrays).map(async ([name, text]) => [name, await unpack(text)]);
    return new Model(data, Object.fromEntries(await Promise.all(arrays)));
  }

  constructor(data, arrays) {
    Object.assign(this, { data, arrays });
    // The members in each resample, one after another.
    const bootstraps = data.bootstraps.map(({ members, drawn, counts }) =>
      ({ members, drawn, draws: Uint16Array.from(counts.flatMap((n, i) => Array(n).fill(i % members))) }));
    this.receptors = new Map(data.receptors.map((each) =>
      [each.name, { ...each, bootstrap: bootstraps[Number(each.kind === "country")] }]));
    const levers = data.sources.flatMap((source) => [
      { ...source, source: source.name },
      ...Object.entries(data.sectors).map(([sector, label]) => ({
        name: leverName(source.name, sector),
        label: `${source.label}, ${label}`,
        aliases: source.aliases.map((alias) => `${alias} ${sector} ${label}`),
        kind: "sector",
        source: source.name,
        sector,
      })),
    ]);
    this.levers = new Map(levers.map((lever, rank) => [lever.name, { ...lever, rank }]));
    this.rebase(blankScenario());
  }

  // Takes what today is from a scenario: its inventory, and whether to correct near sources.
  rebase(scenario) {
    const basis = JSON.stringify([scenario.inventory, scenario.inventory_year, scenario.near_source]);
    if (basis === this.basis) return;
    this.basis = basis;
    this.nearSource = scenario.near_source && this.data.hasNearSource;
    this.matrix = new Matrix(this.data, this.arrays, scenario);
    for (const lever of this.levers.values()) lever.pieces = this.matrix.piecesOf(lever.source, lever.sector);
    this.today = Weights.today(this.matrix.pieces.length);
    Object.assign(this, { rates: new Map(), toggledRates: new Map(), baselines: new Map(), byWeights: new WeakMap() });
  }

  ofKind(...kinds) {
    return [...this.receptors.values()].filter((receptor) => kinds.includes(receptor.kind));
  }

  // Levers in the order in which they apply.
  ranked(names) {
    return [...names].map((name) => this.levers.get(name)).sort((a, b) => a.rank - b.rank);
  }

  sectorsOf(source) {
    return Object.keys(this.data.sectors).map((sector) => this.levers.get(leverName(source, sector)));
  }

  ratesOf(receptor) {
    return cached(this.rates, receptor, () => this.matrix.deposition(receptor, this.nearSource));
  }

  // Today and the baselines outlast a slider's move, and so does what is found from them.
  cachedFor(weights, key, make) {
    return cached(cached(this.byWeights, weights, () => new Map()), key, make);
  }

  reference({ pathway }, year) {
    if (!pathway) return this.today;
    return cached(this.baselines, `${pathway} ${year}`, () => Weights.baseline(this.matrix, pathway, year));
  }

  // The weights of a scenario in its year, of what it is compared with, and of their difference.
  comparison(scenario) {
    const reference = this.reference(scenario, scenario.year);
    const [changed, part] = [reference.changed(this, scenario), inForce(scenario, scenario.year)];
    const value = part === 1 ? changed : reference.copy().add(changed.add(reference, -1), part);
    return { scenario, reference, value, change: value.copy().add(reference, -1) };
  }

  emitted(weights, pieces = weights.active) {
    return sum(pieces.map((i) => this.matrix.emitted[i] * weights.mass(i)));
  }

  reactiveShare(weights, pieces) {
    const [{ values, count }, { emitted, pieces: all }] = [weights, this.matrix];
    const reactive = (i) => values[i] * (emitted[i] - all[i].emission[0]) + values[2 * count + i] * emitted[i];
    return sum(pieces.map(reactive)) / (this.emitted(weights, pieces) || 1);
  }

  // The reactive share on which a lever's own shift acts: after controls, fixed shares and wider shifts.
  inheritedShare(name, scenario) {
    const { rank, pieces } = this.levers.get(name);
    const shift = new Map([...scenario.shift].filter(([other]) => this.levers.get(other).rank < rank));
    const earlier = { ...scenario, scale: new Map(), reduce: new Map(), shift };
    return this.reactiveShare(this.reference(scenario, scenario.year).changed(this, earlier), pieces);
  }

  // The central member's deposition on a receptor, from some pieces or from all.
  deposited(receptor, weights, pieces = weights.active, { rates, particulate } = this.ratesOf(receptor)) {
    const { values: w, count: n } = weights;
    let total = 0;
    for (const i of pieces) {
      total += w[i] * rates[i] + w[n + i] * rates[n + i] + w[2 * n + i] * rates[2 * n + i] + w[3 * n + i] * particulate[i];
    }
    return total;
  }

  // As `deposited`, with the correction near sources switched the other way.
  depositedIfToggled(receptor, weights, pieces) {
    const rates = cached(this.toggledRates, receptor, () => this.matrix.deposition(receptor, !this.nearSource));
    return this.deposited(receptor, weights, pieces, rates);
  }

  // Each member's deposition. A member with a reactive share of its own respeciates the first form.
  members(receptor, { values: w, count: n, active }) {
    const [{ rates, particulate, variants }, shares] = [this.ratesOf(receptor), this.data.reactiveShares];
    const found = new Float64Array(receptor.bootstrap.members);
    let common = 0;
    for (const i of active) common += w[3 * n + i] * particulate[i];
    for (let variant = 0, member = 0; variant < variants; variant++) {
      let native = 0, asElemental = 0, asReactive = 0, rest = common;
      for (let k = 0, at = variant * FORMS * n; k < active.length; k++) {
        const i = active[k];
        const elemental = rates[at + n + i], reactive = rates[at + 2 * n + i];
        native += w[i] * rates[at + i];
        asElemental += w[i] * elemental;
        asReactive += w[i] * reactive;
        rest += w[n + i] * elemental + w[2 * n + i] * reactive;
      }
      found[member++] = rest + native;
      for (const share of shares) found[member++] = rest + (1 - share) * asElemental + share * asReactive;
    }
    return found;
  }

  // The mean of the members' values in each resample.
  means({ bootstrap: { draws, drawn } }, members) {
    const means = new Float64Array(draws.length / drawn);
    for (let n = 0, i = 0; n < means.length; n++) {
      let total = 0;
      for (let k = 0; k < drawn; k++) total += members[draws[i++]];
      means[n] = total / drawn;
    }
    return means;
  }

  resampled(receptor, weights) {
    return this.cachedFor(weights, `resampled ${receptor.name}`, () => {
      const members = this.members(receptor, weights);
      const means = this.means(receptor, members);
      const [central, mean] = [members[0], sum(members) / members.length || 1];
      const [lower, upper] = this.bounds(means).map((bound) => bound / mean);
      return { central, means, lower: Math.min(lower, 1) * central, upper: Math.max(upper, 1) * central };
    });
  }

  central(receptor, weights) {
    return this.cachedFor(weights, `central ${receptor.name}`, () => this.deposited(receptor, weights));
  }

  bounds(statistic) {
    const sorted = statistic.slice().sort();
    return RANKS.map((rank) => sorted[rank - 1]);
  }

  verdict(fallsIfNegative, risesIfPositive) {
    if (fallsIfNegative < -ROUNDING) return "decrease";
    return risesIfPositive > ROUNDING ? "increase" : null;
  }

  // Whether `answer` would find the direction of a change clear. The map asks it of every country,
  // so it reads only the pieces that change, and does not sort.
  isClear(receptor, { change }) {
    const changes = this.members(receptor, change);
    const agrees = (each) => each * changes[0] > 0;
    return changes.every(agrees) || this.means(receptor, changes).filter(agrees).length >= RANKS[1];
  }

  // One row of `Emulator.query`.
  answer(receptor, { reference, value }) {
    const [before, after] = [reference, value].map((weights) => this.resampled(receptor, weights));
    const change = percent(after.central, before.central);
    const [low, high] = this.bounds(after.means.map((mean, i) => percent(mean, before.means[i])));
    const [least, most] = [Math.min(low, change), Math.max(high, change)];
    const beyond = [before.lower, before.upper].map((bound) => percent(after.central, bound));
    const today = this.central(receptor, this.today);
    return {
      receptor: receptor.name,
      label: receptor.label,
      kind: receptor.kind,
      reference_Mg: before.central,
      value_Mg: after.central,
      change_percent: change,
      lower_Mg: before.lower,
      upper_Mg: before.upper,
      significant: this.verdict(...beyond),
      value_lower_Mg: after.lower,
      value_upper_Mg: after.upper,
      change_lower_percent: least,
      change_upper_percent: most,
      change_significant: this.verdict(most, least),
      fire_Mg: receptor.fire,
      natural_Mg: receptor.natural,
      other_Mg: receptor.other,
      members: receptor.bootstrap.members,
      smaller_than_cell: receptor.small,
      today_Mg: today,
      change_from_today_percent: percent(after.central, today),
    };
  }
}
