// A row for each source: its cut, and beside that its growth or its reactive share.

class PerCentControl {
  // `onSet` gets the value, and the number of steps in one per cent to which its control rounds.
  // The slider runs from 0 to 100, and the box takes from `least` to `most`.
  constructor(label, onSet, [least, most] = [0, 100]) {
    this.slider = html("input", { type: "range", min: 0, max: 100, "aria-label": label });
    this.box = html("input", { type: "text", "aria-label": `${label}, typed in per cent` });
    // A phone's pad of digits has no minus.
    if (least === 0) this.box.inputMode = "decimal";
    this.parts = [draggable(this.slider), html("span", { class: "typed" }, this.box, "%")];
    this.slider.addEventListener("input", () => onSet(this.slider.valueAsNumber, 1));
    this.box.addEventListener("change", () => {
      const typed = this.box.value;
      const [, number] = typed.replace(MINUS, "-").match(/^\s*([-+]?(?:\d*\.\d+|\d+(?:,\d\d?)?))\s*%?\s*$/) ?? [];
      const value = Number(number?.replace(",", "."));
      this.box.value = this.text;
      if (value >= least && value <= most) onSet(value, 10);
      else notify(`${label} cannot be "${typed}". Type a number from ${least} to ${most}.`, this.box.closest("li"));
    });
  }

  draw(value, text, isSet) {
    const position = Math.min(Math.max(Math.round(value), 0), 100);
    if (this.slider.valueAsNumber !== position) this.slider.value = position;
    for (const element of [this.slider, this.box]) element.classList.toggle("set", isSet);
    if (this.text === text) return;
    this.text = this.box.value = text;
    this.slider.setAttribute("aria-valuetext", perCent(text));
  }

  set hidden(isHidden) {
    for (const part of this.parts) part.toggleAttribute("hidden", isHidden);
  }
}

const SECOND_CHOICES = ["second", "second-again"]; // above each group of rows

// A fraction without the noise of binary arithmetic, for the link.
const tidy = (value) => Number(value.toFixed(8));

class Sliders {
  // `change` takes some keys of the scenario, and the control that moved, whose moves are undone as one.
  constructor(model, change) {
    Object.assign(this, { model, change, rows: new Map(), added: new Set(), second: "growth" });
    for (const id of SECOND_CHOICES) {
      on(id, "change", () => {
        this.second = byId(id).value;
        this.draw(this.comparison, this.place);
      });
    }
  }

  focus(name) {
    if (!this.rows.has(name)) this.added.add(name);
    this.draw(this.comparison, this.place);
    this.rows.get(name).cut.slider.focus();
  }

  // Shows the second slider that a scenario uses, if it uses only one.
  chooseSecondSlider({ scale, reactive, shift }) {
    const [grows, respeciates] = [scale.size > 0, reactive.size + shift.size > 0];
    if (grows !== respeciates) this.second = grows ? "growth" : "reactive";
  }

  // `key` of the scenario, with a lever's value set, or without one removed.
  with(key, name, value) {
    const values = new Map(this.comparison.scenario[key]);
    if (value === undefined) values.delete(name);
    else values.set(name, value);
    return { [key]: values };
  }

  row(name) {
    const { model } = this;
    const { label } = model.levers.get(name);
    const cut = new PerCentControl(`${label}: cut in emissions`, (value) =>
      this.change(this.with("reduce", name, value || undefined), cut));
    const growth = new PerCentControl(`${label}: growth`, (value) =>
      this.change(this.with("scale", name, value ? tidy(1 + value / 100) : undefined), growth),
    RANGES.scale.map((factor) => 100 * (factor - 1)));
    // The share is reached by a shift, so a small move makes a small change, and the way back none.
    const reactive = new PerCentControl(`${label}: reactive share`, (value, steps) => {
      const from = model.inheritedShare(name, this.comparison.scenario);
      const isBack = value === Math.round(100 * from * steps) / steps;
      this.change(this.with("shift", name, isBack ? undefined : tidy(shiftBetween(from, value / 100))), reactive);
    });
    const [title, mass, clear] = [html("b"), html("small"), html("button", { class: "clear" })];
    const item = html("li", { "data-lever": name, class: model.levers.get(name).kind },
      html("p", {}, title, mass, clear), ...cut.parts, ...growth.parts, ...reactive.parts);
    clear.addEventListener("click", () => {
      (item.parentElement.id === "added" ? byId("add") : cut.slider).focus();
      this.added.delete(name);
      this.change(Object.assign({}, ...BY_LEVER.map((key) => this.with(key, name))));
    });
    return { item, title, mass, clear, cut, growth, reactive };
  }

  // The levers of each list. The chosen place has its sectors, and what is set is never out of sight.
  lists(scenario, place) {
    const { model } = this;
    const set = new Set(BY_LEVER.flatMap((key) => [...scenario[key].keys()]));
    const own = model.levers.has(place) ? [model.levers.get(place), ...model.sectorsOf(place)] : [];
    const standing = model.data.standardSources;
    const chosen = own.filter(({ name, pieces }) => (pieces.length || set.has(name)) && !standing.includes(name)).map(({ name }) => name);
    const isElsewhere = (name) => !standing.includes(name) && !chosen.includes(name);
    for (const name of set) if (isElsewhere(name)) this.added.add(name);
    return { chosen, added: [...this.added].filter(isElsewhere), standing };
  }

  draw(comparison, place) {
    Object.assign(this, { comparison, place });
    const lists = this.lists(comparison.scenario, place);
    const shown = new Set(Object.values(lists).flat());
    for (const name of this.rows.keys()) if (!shown.has(name)) this.rows.delete(name);
    for (const [id, names] of Object.entries(lists)) {
      arrange(byId(id), names.map((name) => cached(this.rows, name, () => this.row(name)).item));
      for (const name of names) this.drawRow(this.model.levers.get(name), id);
    }
    for (const id of SECOND_CHOICES) if (byId(id).value !== this.second) byId(id).value = this.second;
    const hasSectors = lists.chosen.some((name) => name !== place);
    byId("chosen-estimated").hidden = !hasSectors || !hasEstimatedSectors(this.model, comparison.scenario, place);
  }

  drawRow({ name, label, source, sector, pieces }, list) {
    const [{ model, comparison: { scenario, reference, value } }, row] = [this, this.rows.get(name)];
    const isUnderItsPlace = list === "chosen" && sector && this.rows.get(source)?.item.parentElement?.id === list;
    setChildren(row.title, new Text(isUnderItsPlace ? capitalised(model.data.sectors[sector]) : label));
    const verb = list === "added" ? "remove" : "clear";
    setChildren(row.clear, new Text(verb));
    row.clear.setAttribute("aria-label", `${label}: ${verb}`);
    row.clear.hidden = list !== "added" && !BY_LEVER.some((key) => scenario[key].has(name));

    const [cut, growth] = [scenario.reduce.get(name) ?? 0, 100 * ((scenario.scale.get(name) ?? 1) - 1)];
    row.cut.draw(cut, twoDecimals(cut), cut > 0);
    row.growth.draw(growth, twoDecimals(growth), growth !== 0);
    const showsShare = this.second === "reactive";
    [row.growth.hidden, row.reactive.hidden] = [showsShare, !showsShare];

    // What is in force once every other row has had its effect too.
    const [before, now] = [reference, value].map((each) => model.emitted(each, pieces));
    const unit = massUnit(Math.max(before, now));
    let text = (now === before ? "" : `${unit.number(before)} \u2192 `) + unit.text(now);
    if (showsShare) {
      const part = 100 * shifted(model.inheritedShare(name, scenario), scenario.shift.get(name) ?? 0);
      const differs = (other) => Math.abs(part - 100 * model.reactiveShare(other, pieces)) > 0.05;
      row.reactive.draw(part, String(Number(part.toFixed(1))), differs(reference));
      if (now > 0 && differs(value)) text += `, ${shareText(model.reactiveShare(value, pieces), 1)} reactive in all`;
    }
    setChildren(row.mass, new Text(text));
  }
}

// Gives `list` these items. Those that stay are not touched, or they would lose the focus.
function arrange(list, items) {
  for (const old of [...list.children]) if (!items.includes(old)) old.remove();
  items.forEach((item, i) => list.children[i] === item || list.insertBefore(item, list.children[i] ?? null));
}
