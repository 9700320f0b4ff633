// An own inventory: what is held, the form for the chosen country, and loading a file.

// Twelve digits keep a link short, and drop the noise of a change of unit.
const toTwelveDigits = (value) => Number(value.toPrecision(12));

class Inventory {
  constructor(model, change) {
    Object.assign(this, { model, change, sectors: Object.keys(model.data.sectors) });
    if (!this.sectors.length) this.sectors = [ALL];
    on("inventory-detail", "change", () => this.drawForm());
    on("inventory-unit", "change", () => this.drawUnit());
    on("inventory-form", "submit", (event) => {
      event.preventDefault();
      this.use("These figures were", byId("inventory-form"), () => this.typed());
    });
    on("inventory-file", "change", async ({ target }) => {
      const [file] = target.files;
      if (file) await this.use(`${file.name} was`, byId("inventory"), () => this.loaded(file));
      target.value = "";
    });
  }

  get country() {
    return this.model.levers.get(this.place)?.kind === "country" ? this.place : null;
  }

  get unit() {
    return Number(byId("inventory-unit").value);
  }

  async use(what, place, read) {
    try {
      const { inventory, inventory_year, notes } = await read();
      const rows = inventory.map((row) => ({ ...row, amounts: row.amounts.map(toTwelveDigits) }));
      if (this.change({ inventory: rows, inventory_year }, null, place)) byId("inventory-notes").textContent = notes.join(" ");
    } catch (error) {
      notify(`${what} not used. ${error.message}`, place);
    }
  }

  typed() {
    const { country, scenario: { inventory, inventory_year: dated } } = this;
    const { rows, notes } = withSpecies(this.model.data, [...byId("inventory-rows").rows].map((line) => ({
      country,
      sector: line.dataset.sector,
      amounts: [...line.querySelectorAll("input")].map((box) => this.unit * readAmount(box.value, box.getAttribute("aria-label"))),
    })));
    const year = byId("inventory-year").value.trim() ? readYear(byId("inventory-year").value, "The year") : null;
    const others = inventory.filter((row) => row.country !== country);
    if (others.length && year !== dated) {
      throw new Refusal(`All countries of an inventory share one year, and the others have ${dated ?? "none"}.`);
    }
    return { inventory: [...others, ...rows], inventory_year: year, notes };
  }

  async loaded(file) {
    if (file.size > MOST_BYTES) throw new Refusal(`It is larger than ${MOST_BYTES / 1024} KiB.`);
    const [{ data }, bytes] = [this.model, new Uint8Array(await file.arrayBuffer())];
    if (data.served) return readByServer(bytes, this.country);
    try {
      return readTable(data, bytes, this.country);
    } catch (error) {
      throw new Refusal(`${error.message} The page of calomel emulator serve reads more forms, xlsx among them.`);
    }
  }

  builtIn(country, sector = ALL) {
    const { covers, pieces } = this.model.data;
    return sum(covers[country].filter((i) => [ALL, pieces[i].sector].includes(sector)).flatMap((i) => pieces[i].emission));
  }

  // Beside the built-in total, so that a wrong unit or a missing sector shows.
  held(country) {
    const { scenario: { inventory, inventory_year: year }, model: { levers, data } } = this;
    const [rows, { label }] = [inventory.filter((row) => row.country === country), levers.get(country)];
    const [own, builtIn] = [sum(rows.flatMap((row) => row.amounts)), this.builtIn(country)];
    const unit = massUnit(own);
    const lacking = this.sectors.filter((sector) => this.builtIn(country, sector) && !rows.some((row) => [sector, ALL].includes(row.sector)));
    const text = [
      `${label} emits ${unit.text(own)} a year, in place of ${unit.text(builtIn)}.`,
      own && Math.max(own / builtIn, builtIn / own) >= SUSPECT_RATIO && "Check the unit.",
      lacking.length && `Left out, and so emitting nothing: ${lacking.map((sector) => data.sectors[sector]).join("; ")}.`,
    ];
    const remove = html("button", { class: "clear", "aria-label": `${label}: remove its inventory` }, "remove");
    remove.addEventListener("click", () => {
      const others = inventory.filter((row) => row.country !== country);
      byId("inventory").firstElementChild.focus();
      this.change({ inventory: others, inventory_year: others.length ? year : null }, null, byId("inventory"));
    });
    return html("li", {}, html("span", {}, text.filter(Boolean).join(" ")), remove);
  }

  drawForm() {
    const own = this.scenario.inventory.filter((row) => row.country === this.country);
    const isTotal = byId("inventory-detail").value === "total";
    const names = isTotal ? ["Mercury"] : SPECIES;
    const heading = (text) => html("th", { scope: "col", class: "n" }, text);
    byId("inventory-heads").replaceChildren(html("td"), ...names.map(heading));
    byId("inventory-rows").replaceChildren(...(own[0]?.sector === ALL ? [ALL] : this.sectors).map((sector) => {
      const label = capitalised(this.model.data.sectors[sector] ?? "all sectors");
      const amounts = own.length ? own.find((row) => row.sector === sector)?.amounts ?? [0, 0, 0] : [];
      // A fourth decimal, or the figure could not be read back.
      const texts = (isTotal && own.length ? [sum(amounts)] : amounts)
        .map((each) => String(Number((each / this.unit).toPrecision(9))).replace(/\.\d{3}$/, "$&0"));
      const box = (name, i) =>
        html("td", {}, html("input", { type: "text", inputmode: "decimal", "aria-label": `${label}: ${name}`, value: texts[i] ?? "" }));
      return html("tr", { "data-sector": sector }, html("th", { scope: "row" }, label, html("small")), ...names.map(box));
    }));
    this.drawUnit();
  }

  drawUnit() {
    byId("inventory-unit-name").textContent = byId("inventory-unit").selectedOptions[0].text;
    for (const line of byId("inventory-rows").rows) {
      const mass = amount(this.builtIn(this.country, line.dataset.sector) / this.unit).replaceAll(",", "");
      line.querySelector("small").textContent = `built in: ${mass}\u00a0${this.unit === 1 ? "t" : "kg"}`;
    }
  }

  // What is being typed outlasts every change but one of the place or of the inventory.
  draw(scenario, place) {
    const held = JSON.stringify([scenario.inventory, scenario.inventory_year]);
    const [isNew, hasMoved] = [held !== this.drawn, place !== this.place];
    Object.assign(this, { scenario, place, drawn: held });
    if (isNew) {
      const countries = new Set(scenario.inventory.map((row) => row.country));
      byId("inventory-held").replaceChildren(...[...countries].map((country) => this.held(country)));
      byId("inventory-notes").textContent = "";
    }
    if (!isNew && !hasMoved) return;
    [byId("inventory-form").hidden, byId("inventory-choose").hidden] = [!this.country, Boolean(this.country)];
    byId("inventory-year").value = scenario.inventory_year ?? "";
    // Totals would lose the species, once the form was used again.
    if (scenario.inventory.some((row) => row.country === place)) byId("inventory-detail").value = "species";
    if (this.country) this.drawForm();
  }
}
