// The controls that are fitted, each with a slider for its share, and the form that fits another.

const FIRST_SHARE = 0.5;
const USUAL_PROCESS = { asgm: "gold", combustion: "coal", industry: "cement" };

class Technologies {
  constructor(model, change) {
    Object.assign(this, { model, change, rows: new Map() });
    const { sectors, coals } = model.data;
    setOptions(byId("fit-sector"), Object.entries(sectors).map(([name, label]) => ({ name, label: capitalised(label) })));
    setOptions(byId("fit-coal"), coals.map((name) => ({ name, label: name })), USUAL_COAL);
    on("fit", "change", ({ target }) => this.drawForm(target.id));
    on("fit", "submit", (event) => {
      event.preventDefault();
      this.fit();
    });
    this.drawForm("fit-sector");
  }

  get asked() {
    const [source, sector, before, after, coal] = ["source", "sector", "before", "after", "coal"].map((key) => byId(`fit-${key}`).value);
    return { source: leverName(source, sector), before, after, coal: processOf(before) === "coal" ? coal : USUAL_COAL };
  }

  // A new control takes half of the sector, or all that the others there leave.
  fit() {
    const [{ controls }, { asked }] = [this.scenario, this];
    const { levers } = this.model;
    const { label, pieces } = levers.get(asked.source);
    const treated = (i) => sum(controls.filter((each) => levers.get(each.source).pieces.includes(i)).map((each) => each.share));
    const control = { ...asked, share: tidy(Math.min(FIRST_SHARE, ...pieces.map((i) => 1 - treated(i)))) };
    if (!pieces.length) {
      notify(`${label} has no emissions in this inventory.`, byId("fit"));
    } else if (this.change({ controls: [...controls, control] }, null, byId("fit"))) {
      byId("fitted").lastChild.querySelector("input").focus();
    }
  }

  // What follows the `changed` list gets a likely choice: the usual process, and the next step in it.
  drawForm(changed) {
    const { data } = this.model;
    const [names, sector] = [Object.keys(data.technologies), byId("fit-sector").value];
    const named = (name) => ({ name, label: capitalised(`${processOf(name) === "coal" ? "coal: " : ""}${data.technologies[name].label}`) });
    const usual = changed === "fit-sector" ? names.find((name) => processOf(name) === USUAL_PROCESS[sector]) : undefined;
    setOptions(byId("fit-before"), names.filter((name) => serves(data, name, sector)).map(named), usual);
    const before = byId("fit-before").value;
    const next = names.slice(names.indexOf(before)).find((name) => canFollow(before, name));
    const isStale = ["fit-sector", "fit-before"].includes(changed);
    setOptions(byId("fit-after"), names.filter((name) => canFollow(before, name)).map(named), isStale ? next : undefined);
    const { asked } = this;
    byId("fit-coal").parentElement.hidden = processOf(asked.before) !== "coal";
    const { remaining, speciation } = effectOf(data, asked);
    const reactive = speciation ? `, of which ${shareText(1 - speciation[0], 1)} is reactive` : "";
    const both = [asked.before, asked.after].map((name) => data.technologies[name]);
    const [from, to] = both.map(({ removal }) => perCent(twoDecimals(100 * removal[asked.coal])));
    // A source may say that its figure is recalled.
    const sources = new Set(both.map(({ source }) => source));
    byId("fit-effect").textContent = `Removal goes from ${from} to ${to}. For each 100 kg now, ` +
      `it would emit ${amount(100 * remaining)} kg${reactive}. ${[...sources].join(" ")}`;
  }

  row(index, title, name) {
    const others = (...own) => ({ controls: this.scenario.controls.toSpliced(index, 1, ...own) });
    const part = new PerCentControl(`${title}, ${name}: share`, (value) =>
      this.change(others({ ...this.scenario.controls[index], share: tidy(value / 100) }), part, item));
    const remove = html("button", { class: "clear", "aria-label": `${title}, ${name}: remove` }, "remove");
    remove.addEventListener("click", () => {
      byId("technologies").firstElementChild.focus();
      this.change(others());
    });
    const item = html("li", {}, html("p", {}, html("b", {}, title), remove), html("small", {}, `Share moved ${name}`), ...part.parts);
    return { item, part };
  }

  draw(scenario, place) {
    const { model } = this;
    if (place !== this.place && model.levers.has(place)) byId("fit-source").value = place;
    Object.assign(this, { scenario, place });
    const rows = scenario.controls.map((control, index) => {
      const key = [index, model.levers.get(control.source).label, controlName(model.data, control)];
      const row = cached(this.rows, String(key), () => this.row(...key));
      row.part.draw(100 * control.share, twoDecimals(100 * control.share), true);
      return row.item;
    });
    arrange(byId("fitted"), rows);
  }
}
