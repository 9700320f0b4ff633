// National totals, typed in or from a file. With no server at hand, this reads only what can be read
// in one way, and refuses the rest: calomel's own reader knows many more forms.

class Refusal extends Error {}

const MG_PER_UNIT = { kg: 1e-3, Kg: 1e-3, KG: 1e-3, t: 1, tonnes: 1, Mg: 1 };
const TOTAL = "Hg";

// `hasPoint` says that a point can only be a decimal one, as where commas separate the cells.
function readAmount(text, where, hasPoint = false) {
  const cell = text.trim();
  if (!cell) throw new Refusal(`${where} is empty. Write 0 if there is no emission.`);
  if (/^[1-9]\d{0,2}[.,]\d{3}$/.test(cell) && !(hasPoint && cell.includes("."))) {
    const [thousands, decimal] = [cell.replace(/\D/, ""), `${cell.replace(",", ".")}0`];
    throw new Refusal(`${where} is ${cell}, which can be read in two ways. Write ${thousands} or ${decimal}.`);
  }
  if (!/^(\d+([.,]\d+)?|\.\d+)(e[-+]?\d\d?)?$/i.test(cell)) {
    throw new Refusal(`${where} is "${cell.slice(0, 40)}". Write a number such as 1250 or 12.5, with no sign or grouping.`);
  }
  return Number(cell.replace(",", "."));
}

function readYear(text, where) {
  if (!/^[12]\d{3}$/.test(text.trim())) throw new Refusal(`${where} is "${text.slice(0, 40)}". Write a year such as 2020.`);
  return Number(text);
}

// Rows with an amount for each of SPECIES or with one total, as rows of an inventory, and notes.
function withSpecies(data, rows) {
  if (rows[0].amounts.length === SPECIES.length) return { rows, notes: [] };
  const isBroad = rows.every((row) => data.speciation[row.sector]);
  const divided = rows.map(({ country, sector, amounts: [total] }) => {
    const shares = isBroad ? data.speciation[sector] : bySpecies(donorsOf(data, country, sector).map((i) => data.pieces[i].emission));
    const parts = sum(shares) ? shares : [1, 0, 0];
    return { country, sector, amounts: parts.map((part) => (total * part) / sum(parts)) };
  });
  const told = [...new Set(rows.map((row) => row.sector))].map((sector) =>
    isBroad && `${data.sectors[sector]} ${data.speciation[sector].map((part) => twoDecimals(100 * part)).join("/")}`);
  const how = isBroad ? `in these per cent: ${told.join(", ")}` : "as the built-in inventory's is there";
  return { rows: divided, notes: [`Total mercury is divided into ${SPECIES.join("/")} ${how}.`] };
}

function decoded(bytes) {
  const encoding = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.slice(0, 2)] ?? "utf-8";
  try {
    const text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
    if (!text.includes("\0")) return text;
  } catch {
    // Refused below, as a file that is no text is.
  }
  throw new Refusal('It is not Unicode text. Save it as "CSV UTF-8".');
}

function cellsOf(line, separator, where) {
  const pattern = new RegExp(` *(?:"([^"]*)"|([^"${separator}]*)) *${separator}`, "gy");
  const cells = [...(line + separator).matchAll(pattern)];
  if (sum(cells.map((cell) => cell[0].length)) <= line.length) throw new Refusal(`${where} has a stray quotation mark.`);
  return cells.map((cell) => (cell[1] ?? cell[2]).trim());
}

// Each column's `name`, and for amounts its `unit` in Mg a year.
function columnsOf(headings) {
  const columns = headings.map((heading) => {
    const [, substance, unit] = heading.match(/^(\w+) *[([](\w+)(?: Hg)?(?:\/| a | per )(?:yr|year|y|a)[)\]]$/i) ?? [];
    const name = [TOTAL, ...SPECIES].find((each) => each.toLowerCase() === substance?.toLowerCase());
    if (name && Object.hasOwn(MG_PER_UNIT, unit)) return { name, unit: MG_PER_UNIT[unit] };
    if (["country", "sector", "year"].includes(heading.toLowerCase())) return { name: heading.toLowerCase() };
    throw new Refusal(`The first line has "${heading.slice(0, 40)}". It must hold only the headings country, sector, year, ` +
      "and Hg (kg/yr) or Hg0 (kg/yr), Hg2 (kg/yr) and HgP (kg/yr).");
  });
  const [names, amounts] = [columns, columns.filter((each) => each.unit)].map((some) => some.map((each) => each.name));
  if (new Set(names).size < names.length) throw new Refusal("Two columns hold the same. Keep one.");
  if (!amounts.length || (amounts.includes(TOTAL) && amounts.length > 1)) {
    throw new Refusal("Give either one column Hg (kg/yr), or columns for the species.");
  }
  return columns;
}

function readCountry({ sources }, text, where) {
  // The Congo is two countries.
  const found = sources.filter((each) => each.kind === "country" && [each.label, ...each.aliases].map(searchKey).includes(searchKey(text)));
  if (found.length === 1 && searchKey(text) !== "congo") return found[0].name;
  throw new Refusal(`${where} is "${text.slice(0, 40)}", which does not name one country. Write its ISO code, such as GHA.`);
}

function readSector({ sectors }, text, where) {
  const found = [...Object.entries(sectors), [ALL]].find((names) => names.map(searchKey).includes(searchKey(text)));
  if (found) return found[0];
  throw new Refusal(`${where} is "${text.slice(0, 40)}". Write one of ${[...Object.keys(sectors), ALL].join(", ")}.`);
}

// The `inventory` and `inventory_year` of a file, and `notes`. `country` serves a table that names none.
function readTable(data, bytes, country) {
  const lines = decoded(bytes).split(/\r\n?|\n/).map((text, n) => [text, `Line ${n + 1}`]).filter(([text]) => /[^\s,;]/.test(text));
  if (lines.length < 2) throw new Refusal("It needs a line of headings, and figures below it.");
  const separator = ["\t", ";"].find((each) => lines[0][0].includes(each)) ?? ",";
  const columns = columnsOf(cellsOf(lines[0][0], separator, lines[0][1]));
  const has = (name) => columns.some((column) => column.name === name);
  if (!has("country") && !country) throw new Refusal('It names no country. Choose one first, or add the column "country".');
  const hasPoint = separator === "," && !lines.some(([text]) => /"\s*\d+,\d+\s*"/.test(text));
  const mass = (text, place, unit) => unit * readAmount(text, place, hasPoint);
  const read = lines.slice(1).map(([line, where]) => {
    const cells = cellsOf(line, separator, where);
    if (cells.length !== columns.length) throw new Refusal(`${where} has ${cells.length} cells, under ${columns.length} headings.`);
    const cell = (name, otherwise, reader) => {
      const i = columns.findIndex((column) => column.name === name);
      return i < 0 ? otherwise : reader(cells[i], `${where}: ${name}`, columns[i].unit);
    };
    return {
      country: cell("country", country, (text, place) => readCountry(data, text, place)),
      sector: cell("sector", ALL, (text, place) => readSector(data, text, place)),
      year: cell("year", null, readYear),
      amounts: (has(TOTAL) ? [TOTAL] : SPECIES).map((name) => cell(name, 0, mass)),
    };
  });
  if (read.some((row) => row.year !== read[0].year)) throw new Refusal("It holds several years. Keep one.");
  const { rows, notes } = withSpecies(data, read.map(({ year, ...row }) => row));
  const lacking = has(TOTAL) ? [] : SPECIES.filter((name) => !has(name));
  if (lacking.length) notes.push(`The table has no ${lacking.join(" or ")}, so none is emitted.`);
  return { inventory: rows, inventory_year: read[0].year, notes };
}
