// The world map: the deposition while nothing is changed, and else its change.

const SCALES = {
  today: {
    title: (scenario) => `Anthropogenic deposition ${referenceOf(scenario)}${scenario.pathway ? inYear(scenario) : ""}, grams per km\u00b2 a year`,
    edges: [2, 3, 4, 6, 10, 15, 25],
    colours: "#f7f4f9 #e3dfee #cbc5e0 #aea5d0 #9080bd #7458a6 #573288 #38135f".split(" "),
  },
  change: {
    title: (scenario) =>
      `Change in anthropogenic deposition${inYear(scenario)}${scenario.pathway ? " against the baseline" : ""}, per cent`,
    edges: [-60, -40, -25, -15, -10, -5, -1, 1, 5, 15, 40],
    colours: [
      ..."#06383c #0a565b #18777a #3a9896 #6ab6af #9dd0c7 #cde8e1 #f3f2ee".split(" "),
      ..."#fbdcb9 #f4ac72 #dc6d35 #a33812".split(" "),
    ],
  },
};

const UNCERTAIN = "#b4b0b8";
const FAINT = 1; // per cent: the middle class, which claims no direction

class WorldMap {
  constructor(model, onChoose) {
    this.model = model;
    const { shapes, dots } = model.data.map;
    const kind = (country) => ({ class: country ? "country" : "sea" });
    this.parts = [
      ...shapes.map(([region, country, d]) => [region, country, svg("path", { d, ...kind(country) })]),
      ...dots.map(([country, cx, cy]) => [null, country, svg("circle", { cx, cy, r: 11 })]),
    ].map(([region, country, element]) => ({ region, country, element }));
    for (const part of this.parts) {
      part.element.addEventListener("click", () => onChoose(part.shown));
      part.element.addEventListener("pointerenter", () => this.describe(part.shown));
    }
    byId("map-uncertain").firstChild.style.background = UNCERTAIN;
    this.outline = svg("path", { class: "chosen" });
    byId("map").append(...this.parts.map((part) => part.element), this.outline);
    byId("map").addEventListener("pointerleave", () => this.describe(this.chosen));
  }

  draw(comparison, isSet, byCountry, chosen) {
    const { model } = this;
    const scale = isSet ? SCALES.change : SCALES.today;
    Object.assign(this, { comparison, isSet, chosen });
    const colours = new Map();
    for (const part of this.parts) {
      part.shown = byCountry && model.receptors.has(part.country) ? part.country : part.region;
      if (!colours.has(part.shown)) {
        colours.set(part.shown, part.shown ? this.colour(model.receptors.get(part.shown), scale) : "");
      }
      const fill = colours.get(part.shown);
      if (part.fill !== fill) part.element.style.cssText = fill ? `fill:${fill}` : "display:none";
      part.fill = fill;
    }
    if (this.outlined !== chosen) {
      const own = this.parts.filter((part) => [part.region, part.country].includes(chosen));
      this.outline.setAttribute("d", own.map((part) => part.element.getAttribute("d")).join(""));
      this.outlined = chosen;
    }
    if (this.scale !== scale) this.drawLegend((this.scale = scale));
    setChildren(byId("map-title"), new Text(scale.title(comparison.scenario)));
    byId("map-uncertain").hidden = !isSet;
    this.describe(chosen);
  }

  colour(receptor, { edges, colours }) {
    // Rounded, or a change that is the same everywhere would fall on both sides of an edge.
    const value = Number(this.value(receptor).toFixed(6));
    const hasDirection = this.isSet && (value <= -FAINT || value > FAINT);
    if (hasDirection && !this.model.isClear(receptor, this.comparison)) return UNCERTAIN;
    return colours[edges.filter((edge) => value > edge).length];
  }

  value(receptor) {
    const { model, comparison: { reference, change } } = this;
    const before = model.central(receptor, reference);
    if (!this.isSet) return (1e6 * before) / model.data.map.areas[receptor.name];
    return percent(before + model.deposited(receptor, change), before);
  }

  describe(name) {
    const receptor = this.model.receptors.get(name);
    const value = this.value(receptor);
    const text = this.isSet
      ? statement(this.model.answer(receptor, this.comparison))
      : `${amount(value)} g per km\u00b2`;
    byId("map-reading").textContent = Number.isNaN(value) ? "" : `${receptor.label}: ${text}`;
  }

  drawLegend({ edges, colours }) {
    const tick = (edge) => edge && html("span", {}, String(edge).replace("-", MINUS));
    byId("legend").replaceChildren(
      ...colours.map((colour, i) => html("i", { style: `background:${colour}` }, tick(edges[i]))),
    );
  }
}
