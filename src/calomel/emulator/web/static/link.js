// The address, which holds the scenario. Each step is an entry of the browser's history.

const WHOLE_NUMBERS = ["start", "phase_in", "year", "inventory_year"];

function toLink(place, scenario) {
  const query = new URLSearchParams({ place });
  for (const key of BY_LEVER) {
    for (const [name, value] of scenario[key]) query.append(`${key}.${name}`, value);
  }
  for (const { source, before, after, share, coal } of scenario.controls) {
    query.append(`control.${source}`, [before, after, share, ...(coal === USUAL_COAL ? [] : [coal])]);
  }
  for (const key of ["pathway", ...WHOLE_NUMBERS]) if (scenario[key]) query.append(key, scenario[key]);
  for (const row of scenario.inventory) query.append(`inventory.${leverName(row.country, row.sector)}`, row.amounts);
  if (!scenario.near_source) query.append("near_source", 0);
  return `#${query}`.replaceAll("%3A", ":").replaceAll("%2C", ",");
}

// A link's `place` if it has one, its `scenario`, and the `problems` that forbid using that.
function fromLink(fragment, model) {
  const [scenario, problems] = [blankScenario(), []];
  const number = (text) => (text?.trim() ? Number(text) : NaN);
  let place;
  for (const [whole, text] of new URLSearchParams(fragment)) {
    const [[, key, name], parts] = [whole.match(/^(\w+)\.(.*)$/s) ?? [], text.split(",")];
    if (whole === "place" && model.receptors.has(text)) place = text;
    else if (whole === "place") problems.push(`there is no place "${text}"`);
    else if (whole === "pathway") scenario.pathway = text;
    else if (whole === "near_source" && ["0", "1"].includes(text)) scenario.near_source = text === "1";
    else if (WHOLE_NUMBERS.includes(whole)) scenario[whole] = number(text);
    else if (BY_LEVER.includes(key)) scenario[key].set(name, number(text));
    else if (key === "control" && [3, 4].includes(parts.length)) {
      const [before, after, share, coal = USUAL_COAL] = parts;
      scenario.controls.push({ source: name, before, after, share: number(share), coal });
    } else if (key === "inventory") {
      const [, country, sector = ALL] = name.match(/^(.*?)(?::(.*))?$/s);
      scenario.inventory.push({ country, sector, amounts: parts.map(number) });
    } else problems.push(`"${whole}=${text}" is no part of a scenario`);
  }
  return { place, scenario, problems: [...problems, ...problemsOf(model, scenario)] };
}

class UndoHistory {
  // `onReturn` opens the address, after Undo, Back or Forward.
  constructor(onReturn) {
    addEventListener("popstate", () => {
      clearTimeout(this.timer);
      this.link = this.control = null;
      this.drawUndo();
      onReturn();
    });
    byId("undo").addEventListener("click", () => {
      this.flush();
      history.back();
    });
    this.drawUndo();
  }

  // Successive moves of one `control` are one step.
  record(link, control) {
    if (control && control === this.control) return this.amend(link);
    this.flush();
    if (link === location.hash) return;
    this.control = control;
    history.pushState({ step: (history.state?.step ?? 0) + 1 }, "", link);
    this.drawUndo();
  }

  // Browsers limit how often the address may change.
  amend(link) {
    this.link = link;
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.flush(), 150);
  }

  flush() {
    if (this.link) history.replaceState(history.state, "", this.link);
    this.link = null;
  }

  drawUndo() {
    byId("undo").disabled = !history.state?.step;
  }
}
