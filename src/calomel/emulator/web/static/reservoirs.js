// One place's change in deposition, year by year, as in long_term.py. A box is a continent's Hg0, or
// its oxidised mercury. `adjusted` and `legacy` are those of StepResponses in reservoirs.py.

// For each year, the change in weights with all in force, and the part that is in force by then.
function yearlyChanges(model, comparison) {
  const { scenario } = comparison;
  const changeIn = (year) => {
    const reference = model.reference(scenario, year);
    return reference.changed(model, scenario).add(reference, -1);
  };
  const held = !scenario.pathway && changeIn(null);
  return Array.from({ length: YEAR_COUNT }, (_, n) => {
    const year = scenario.start && scenario.start + n;
    return [held || changeIn(year), inForce(scenario, year)];
  });
}

// What a change adds to each box's emission, and to what the receptor gets from that box.
function byBox(model, receptor, { values: w, count: n, active }) {
  const [{ rates, particulate }, { pieces, emitted: totals }] = [model.ratesOf(receptor), model.matrix];
  const [emitted, deposited] = [0, 1].map(() => new Float64Array(model.data.adjusted[0].length));
  for (const i of active) {
    const box = 2 * pieces[i].cycleContinent, hg0 = pieces[i].emission[0], elemental = hg0 / (totals[i] || 1);
    emitted[box] += w[i] * hg0 + w[n + i] * totals[i];
    emitted[box + 1] += w[i] * (totals[i] - hg0) + w[2 * n + i] * totals[i];
    deposited[box] += w[i] * rates[i] * elemental + w[n + i] * rates[n + i];
    deposited[box + 1] += w[i] * rates[i] * (1 - elemental) + w[2 * n + i] * rates[2 * n + i] + w[3 * n + i] * particulate[i];
  }
  return { emitted, deposited };
}

// What sea and land give back to a receptor, on (year, box), for a step of 1 Mg a year.
function legacyOn(model, { spread }) {
  const [{ adjusted }, { legacy }] = [model.data, model.arrays];
  const found = new Float64Array(YEAR_COUNT * adjusted[0].length);
  for (const [region, part] of spread) {
    for (let i = 0; i < found.length; i++) found[i] += part * legacy[region * found.length + i];
  }
  return found;
}

// `steady` is the air's answer to each year's emissions, and `path` adds its delay and the legacy.
// A pathway has neither without a start.
function longTerm(model, receptor, comparison) {
  if (comparison.scenario.pathway && !comparison.scenario.start) return null;
  const [{ adjusted }, legacy, known] = [model.data, legacyOn(model, receptor), new Map()];
  const boxes = adjusted[0].length;
  const [steady, path] = [[], Array(YEAR_COUNT).fill(0)];
  const [emittedSoFar, depositedSoFar] = [0, 1].map(() => new Float64Array(boxes));
  (comparison.yearly ??= yearlyChanges(model, comparison)).forEach(([change, part], first) => {
    const { emitted, deposited } = cached(known, change, () => byBox(model, receptor, change));
    steady.push(part * sum(deposited));
    for (let box = 0; box < boxes; box++) {
      const [added, landed] = [part * emitted[box] - emittedSoFar[box], part * deposited[box] - depositedSoFar[box]];
      [emittedSoFar[box], depositedSoFar[box]] = [part * emitted[box], part * deposited[box]];
      if (!added && !landed) continue;
      for (let age = 0; first + age < YEAR_COUNT; age++) {
        path[first + age] += landed * adjusted[age][box] + added * legacy[age * boxes + box];
      }
    }
  });
  return { steady, path };
}

// The long term's change in the scenario's own year, if it has that and a start.
function changeWithLegacy({ start, year }, { path }) {
  return year < start ? 0 : path[year - start];
}
