// From a scenario to weights on (form, piece), as in weights.py. To the three forms of the rates they
// add a fourth, which moves reactive mercury from Hg2 to HgP and has no mass.

const speciesWeights = ([hg0, hg2, hgp], particulateShare) => [0, hg0, hg2 + hgp, hgp - particulateShare * (hg2 + hgp)];

// The weights that make a piece emit `wanted` in place of `own`.
function respeciated(own, wanted, particulateShare) {
  const total = own[0] + own[1] + own[2];
  const ratio = (s) => (own[s] > 0 ? wanted[s] / own[s] : Infinity);
  const common = total > 0 ? Math.min(ratio(0), ratio(1), ratio(2)) : 0;
  const surplus = (s) => Math.max(wanted[s] - common * own[s], 0) / (total || 1);
  const found = speciesWeights([surplus(0), surplus(1), surplus(2)], particulateShare);
  found[0] = common;
  return found;
}

// The part of the changes that has been made by a year.
function inForce({ start, phase_in: years }, year) {
  if (start === null || year === null) return 1;
  return years ? Math.min(Math.max((year - start) / years, 0), 1) : Number(year >= start);
}

class Weights {
  constructor(values) {
    this.values = values;
    this.count = values.length / 4;
  }

  static today(count) {
    return new Weights(new Float64Array(4 * count).fill(1, 0, count));
  }

  static baseline({ data, pieces }, pathway, year) {
    const { first, [pathway]: series } = data.pathways;
    const found = new Weights(new Float64Array(4 * pieces.length));
    pieces.forEach(({ emission: own, continent, year: base }, i) => {
      const [then, now] = [series[year - first][continent], series[base - first][continent]];
      const [a, b] = [then[0] / now[0], then[1] / now[1]];
      const forms = respeciated(own, [own[0] * a, own[1] * b, own[2] * b], data.particulateShare);
      // Where only another inventory of the ensemble emits, it follows Hg0.
      if (!(own[0] + own[1] + own[2])) forms[0] = a;
      for (let form = 0; form < 4; form++) found.values[form * pieces.length + i] = forms[form];
    });
    return found;
  }

  // The pieces that have any weight.
  get active() {
    if (this.activePieces) return this.activePieces;
    const [w, n, found] = [this.values, this.count, []];
    for (let i = 0; i < n; i++) if (w[i] || w[n + i] || w[2 * n + i] || w[3 * n + i]) found.push(i);
    return (this.activePieces = found);
  }

  mass(i) {
    return this.values[i] + this.values[this.count + i] + this.values[2 * this.count + i];
  }

  copy() {
    return new Weights(this.values.slice());
  }

  // In place, so only for weights that nothing has read yet.
  add({ values: other }, factor) {
    const { values } = this;
    for (let i = 0; i < values.length; i++) values[i] += factor * other[i];
    return this;
  }

  // With every change in force. `model` knows the levers and the technologies.
  changed(model, scenario) {
    const found = this.copy();
    const [w, n] = [found.values, this.count];
    const each = (key, change) => {
      for (const { name, pieces } of model.ranked(scenario[key].keys())) {
        const value = scenario[key].get(name);
        for (const i of pieces) change(i, value);
      }
    };
    const times = (i, factor) => {
      for (let form = 0; form < 4; form++) w[form * n + i] *= factor;
    };
    each("scale", times);
    each("reduce", (i, cut) => times(i, 1 - cut / 100));
    const before = scenario.controls.length && found.copy();
    for (const control of scenario.controls) {
      const { remaining, speciation } = effectOf(model.data, control);
      const forms = speciation && speciesWeights(speciation, model.data.particulateShare);
      for (const i of model.levers.get(control.source).pieces) {
        for (let form = 0, at = i; form < 4; form++, at += n) {
          const after = forms ? forms[form] * before.mass(i) : before.values[at];
          w[at] += control.share * (remaining * after - before.values[at]);
        }
      }
    }
    const convert = (i, part, reactive) => {
      const converted = part * found.mass(i);
      times(i, 1 - part);
      w[n + i] += converted * (1 - reactive);
      w[2 * n + i] += converted * reactive;
    };
    each("reactive", (i, share) => convert(i, 1, share));
    each("shift", (i, part) => convert(i, Math.abs(part), Number(part > 0)));
    return found;
  }
}

function effectOf({ technologies }, { before, after, coal }) {
  const [from, to] = [before, after].map((name) => technologies[name]);
  return { remaining: (1 - to.removal[coal]) / (1 - from.removal[coal]), speciation: to.speciation };
}
