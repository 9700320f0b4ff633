// The year to answer for, the start and phase-in, and the baseline.

const USUAL_YEAR = 2030;

class Years {
  constructor(model, change) {
    this.model = model;
    const number = (text) => (text ? Number(text) : null);
    const withYear = (year) => (year ? this.completed({ year }) : { year, pathway: null });
    on("usual-years", "click", ({ target: { dataset } }) => "year" in dataset && change(withYear(number(dataset.year))));
    const keys = {
      year: (text) => withYear(number(text)),
      start: (text) => (text ? { start: number(text) } : { start: null, phase_in: 0 }),
      phase_in: (text) => (Number(text) ? { start: this.usualStart(), phase_in: Number(text) } : { phase_in: 0 }),
      pathway: (text) => (text ? this.completed({ pathway: text }) : { pathway: null }),
    };
    for (const [id, changed] of Object.entries(keys)) {
      on(id, "change", () => change(changed(byId(id).value), byId(id), byId("years")));
    }
    const spans = Array.from({ length: YEAR_COUNT }, (_, n) => ({ name: n + 1, label: n ? `${n + 1} years` : "1 year" }));
    setOptions(byId("phase_in"), [{ name: 0, label: "no time: at once" }, ...spans]);
    const pathways = Object.entries(model.data.pathwayLabels).map(([name, label]) => ({ name, label }));
    setOptions(byId("pathway"), [{ name: "", label: "today's emissions" }, ...pathways]);
  }

  // The start that is set, or else this year.
  usualStart(latest = Infinity) {
    const [first, last] = yearsOf(this.model.data, this.scenario);
    return this.scenario.start ?? Math.max(Math.min(new Date().getFullYear(), latest, last), first);
  }

  // A pathway needs a year, and a year says little without a start.
  completed(keys) {
    const year = keys.year ?? this.scenario.year ?? Math.max(USUAL_YEAR, this.usualStart());
    return { ...keys, year, start: this.usualStart(year) };
  }

  draw(scenario) {
    this.scenario = scenario;
    const [first, last] = yearsOf(this.model.data, scenario);
    if (first !== this.first) {
      this.first = first;
      const years = Array.from({ length: last - first + 1 }, (_, n) => ({ name: first + n, label: first + n }));
      setOptions(byId("year"), [{ name: "", label: "now, with all in force" }, ...years]);
      setOptions(byId("start"), [{ name: "", label: "no set year" }, ...years]);
    }
    for (const key of Object.keys(noYears())) {
      if (byId(key).value !== String(scenario[key] ?? "")) byId(key).value = scenario[key] ?? "";
    }
    for (const button of byId("usual-years").children) {
      button.setAttribute("aria-pressed", button.dataset.year === String(scenario.year ?? ""));
    }
  }
}
