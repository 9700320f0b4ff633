// The matrix in force: the stored one, corrected near sources, without undershoots, and with an own
// inventory. It follows matrix.py, responses.py and own_inventory.py. Masses are in Mg a year.
//
// The scripts share one scope. page.py joins them, after the constants that they share with Python.

const FORMS = 3; // of the rates: as emitted today, all elemental, and all reactive

const sum = (values) => values.reduce((total, value) => total + value, 0);
const bySpecies = (amounts) => [0, 1, 2].map((species) => sum(amounts.map((each) => each[species])));
const leverName = (source, sector) => (sector && sector !== ALL ? `${source}:${sector}` : source);

async function unpack(text) {
  const binary = atob(text);
  const packed = new Uint8Array(binary.length);
  for (let i = 0; i < binary.length; i++) packed[i] = binary.charCodeAt(i);
  const stream = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const count = planes.length / 4;
  const bytes = new Uint8Array(planes.length);
  for (let plane = 0; plane < 4; plane++) {
    for (let i = 0; i < count; i++) bytes[4 * i + plane] = planes[plane * count + i];
  }
  return new Float32Array(bytes.buffer);
}

// No source removes mercury: negative pieces give nothing, and the others a little less.
function removeUndershoots(rates, pieces) {
  for (let at = 0; at < rates.length; at += pieces) {
    let [kept, whole] = [0, 0];
    for (let i = at; i < at + pieces; i++) {
      kept += Math.max(rates[i], 0);
      whole += rates[i];
    }
    if (kept === whole) continue;
    const factor = Math.max(whole, 0) / (kept || 1);
    for (let i = at; i < at + pieces; i++) rates[i] = Math.max(rates[i], 0) * factor;
  }
}

class Matrix {
  // `arrays` are those of `data.arrays`, unpacked. Each has the receptor as its first axis.
  constructor(data, arrays, { inventory, inventory_year: year }) {
    Object.assign(this, { data, arrays });
    const replaced = new Set(inventory.flatMap((row) => data.covers[row.country]));
    const stored = data.pieces.map((piece, donor) => ({ ...piece, donor, year: data.year }));
    this.pieces = [
      ...stored.filter((piece) => !replaced.has(piece.donor)),
      ...inventory.flatMap((row) => this.spread(row, stored, year ?? data.year)),
    ];
    this.emitted = Float64Array.from(this.pieces, (piece) => sum(piece.emission));
    // A piece's `donor` is the stored piece whose pattern of deposition it has.
    this.piecesByDonor = stored.map(() => []);
    this.pieces.forEach((piece, i) => this.piecesByDonor[piece.donor].push(i));
  }

  piecesOf(source, sector) {
    const all = this.data.covers[source].flatMap((donor) => this.piecesByDonor[donor]);
    return sector ? all.filter((i) => this.pieces[i].sector === sector) : all;
  }

  // A row of an inventory takes the pattern of its donors.
  spread({ country, sector, amounts }, stored, year) {
    const donors = donorsOf(this.data, country, sector).map((i) => stored[i]);
    const own = bySpecies(donors.map((piece) => piece.emission));
    const weight = respeciated(own, amounts, this.data.particulateShare);
    return donors.map((piece) => {
      const part = sum(piece.emission) / sum(own);
      const emission = piece.emission.map((each, s) =>
        weight[0] * each + Math.max(amounts[s] - weight[0] * own[s], 0) * part);
      return { ...piece, sector: sector === ALL ? piece.sector : sector, emission, weight, year };
    });
  }

  // A receptor's `rates` on (variant, form, piece), and its `particulate` on (piece).
  deposition(receptor, nearSource) {
    const stored = receptor.parts ? this.total(receptor.parts) : this.stored(receptor, nearSource);
    const [before, count] = [this.data.pieces.length, this.pieces.length];
    const variants = stored.rates.length / (FORMS * before);
    const [rates, particulate] = [new Float32Array(variants * FORMS * count), new Float64Array(count)];
    const { inventories, heights } = this.data;
    this.pieces.forEach(({ donor, weight }, i) => {
      const factor = weight ? weight[0] + weight[1] + weight[2] : 1;
      particulate[i] = factor * stored.particulate[donor];
      for (let variant = 0; variant < variants; variant++) {
        // An own inventory takes the place of every inventory of the ensemble.
        const central = variant - (variant % (inventories * heights)) + (variant % heights);
        const [from, to] = [(weight ? central : variant) * FORMS * before + donor, variant * FORMS * count + i];
        let native = weight ? weight[3] * stored.particulate[donor] : stored.rates[from];
        for (let form = 0; form < FORMS; form++) {
          rates[to + form * count] = factor * stored.rates[from + form * before];
          if (weight) native += weight[form] * stored.rates[from + form * before];
        }
        rates[to] = native;
      }
    });
    return { rates, particulate, variants };
  }

  stored({ kind, index }, nearSource) {
    const { regions, countries, near_source: near } = this.arrays;
    const [count, { regionCount, countryCount }] = [this.data.pieces.length, this.data];
    const part = (array, number, outOf) => array.slice((number * array.length) / outOf, ((number + 1) * array.length) / outOf);
    const rates = kind === "country" ? part(countries, index - regionCount, countryCount) : part(regions, index, regionCount);
    const particulate = part(this.arrays.particulate, index, regionCount + countryCount);
    if (kind === "country" && nearSource) {
      const added = part(near, index - regionCount, countryCount);
      for (let i = 0, reactive = 2 * count; i < count; i++, reactive++) {
        const whole = Math.max(rates[reactive], Math.abs(particulate[i]));
        if (whole > 0) particulate[i] *= 1 + added[reactive] / whole;
      }
      for (let i = 0; i < rates.length; i++) rates[i] += added[i % added.length];
    }
    if (kind === "country" || kind === "own") removeUndershoots(rates, count);
    return { rates, particulate };
  }

  total(parts) {
    const regions = parts.map((index) => this.stored({ index }));
    const added = (key) => {
      const total = new Float64Array(regions[0][key].length);
      for (const { [key]: values } of regions) for (let i = 0; i < total.length; i++) total[i] += values[i];
      return Float32Array.from(total);
    };
    return { rates: added("rates"), particulate: added("particulate") };
  }
}

// The stored pieces whose pattern a row takes: its own sector's, or else all of the country's.
function donorsOf(data, country, sector) {
  const emitting = data.covers[country].filter((i) => sum(data.pieces[i].emission) > 0);
  const alike = emitting.filter((i) => data.pieces[i].sector === sector);
  return alike.length ? alike : emitting;
}
