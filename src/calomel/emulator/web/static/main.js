// Joins the controls to the results.

async function start() {
  const model = await Model.load(JSON.parse(byId("data").textContent));
  const { data } = model;
  const sliders = new Sliders(model, change);
  const panels = [Technologies, Years, Inventory].map((Panel) => new Panel(model, change));
  const map = new WorldMap(model, choose);
  const undo = new UndoHistory(openAddress);
  let place = model.receptors.has("CAN") ? "CAN" : "arctic";
  let scenario, comparison;
  const link = () => toLink(place, scenario);

  function draw() {
    model.rebase(scenario);
    comparison = model.comparison(scenario);
    const regions = model.ofKind("land", "ocean", "own", "total");
    const rows = new Map(regions.map((each) => [each.name, model.answer(each, comparison)]));
    const ofKind = (kind) => [...rows.values()].filter((row) => row.kind === kind);
    const receptor = model.receptors.get(place);
    const [row, years] = [model.answer(receptor, comparison), longTerm(model, receptor, comparison)];
    document.body.classList.toggle("baseline", Boolean(scenario.pathway));
    sliders.draw(comparison, place);
    for (const panel of panels) panel.draw(scenario, place);
    map.draw(comparison, leversSet(scenario).size > 0, byId("by-country").checked, place);
    drawSummary(model, scenario, rows, row, years);
    drawHeadlines(model, comparison, rows);
    drawTable("land-rows", [...ofKind("land"), rows.get("all-land")]);
    drawTable("ocean-rows", [...ofKind("ocean"), rows.get("all-oceans")]);
    drawTable("own-rows", ofKind("own"));
    drawBars("land-bars", ofKind("land"));
    drawBars("ocean-bars", ofKind("ocean"));
    drawPlace(model, comparison, receptor, row);
    drawLongTerm(scenario, years, row);
    byId("place").value = place;
  }

  // Sets some keys of the scenario, or says at `near` why it cannot. Returns whether it did.
  function change(keys, control, near) {
    const problems = problemsOf(model, { ...scenario, ...keys });
    if (!problems.length) scenario = { ...scenario, ...keys };
    draw();
    notify(problems.length ? `Nothing was changed: ${problems.join("; ")}.` : "", near);
    if (!problems.length) undo.record(link(), control);
    return !problems.length;
  }

  function choose(name) {
    place = name;
    draw();
    undo.amend(link());
  }

  // A link that is wrong in part is refused whole: half a scenario would mislead.
  function openAddress() {
    const found = location.hash ? fromLink(location.hash.slice(1), model) : { scenario: fromRequest(data.start), problems: [] };
    place = found.place ?? place;
    scenario = found.problems.length ? blankScenario() : found.scenario;
    sliders.chooseSecondSlider(scenario);
    byId("technologies").open ||= scenario.controls.length > 0;
    byId("brief-steps").close();
    draw();
    notify(found.problems.length ? `This link was not used: ${found.problems.join("; ")}. The page shows today.` : "");
  }

  const groups = { Regions: ["land", "ocean", "own"], "Countries and territories": ["country"] };
  for (const [label, kinds] of Object.entries(groups)) {
    const options = model.ofKind(...kinds).sort(byLabel).map(option);
    if (options.length) byId("place").append(html("optgroup", { label }, ...options));
  }
  const emitters = [...model.levers.values()].filter((lever) => lever.pieces.length).sort(byLabel);
  for (const id of ["addable", "fit-source"]) setOptions(byId(id), emitters.filter((lever) => !lever.sector), ALL);
  const sectors = Object.entries(data.sectors).map(([name, label]) => ({ name, label }));
  setOptions(byId("addable-sector"), [{ name: ALL, label: "all sectors" }, ...sectors]);
  search("find-source", emitters, (name) => sliders.focus(name));
  search("find-place", model.ofKind(...Object.values(groups).flat()).sort(byLabel), choose);
  byId("own").hidden = !model.ofKind("own").length;
  byId("map-level").hidden = !data.countryCount;

  on("place", "change", () => choose(byId("place").value));
  on("add", "click", () => sliders.focus(leverName(byId("addable").value, byId("addable-sector").value)));
  on("map-level", "change", draw);
  on("near-source", "change", ({ target }) => change({ near_source: target.checked }));
  // A preset takes the place of the changes. The years stay, and like Reset it leaves what today is.
  on("presets", "click", ({ target }) => {
    if (target.dataset.link === undefined) return;
    const preset = fromLink(target.dataset.link, model).scenario;
    sliders.chooseSecondSlider(preset);
    change(Object.fromEntries(Object.keys(noChanges()).map((key) => [key, preset[key]])));
  });
  on("reset", "click", () => change({ ...noChanges(), ...noYears() }));
  on("csv", "click", () => downloadCsv(model, comparison, link()));
  on("brief", "click", () => makeBrief(model, scenario, place));
  on("link", "click", async () => {
    undo.amend(link());
    undo.flush();
    try {
      await navigator.clipboard.writeText(location.href);
      notify("The link to this scenario is copied.");
    } catch {
      notify(`Copy this link: ${location.href}`);
    }
  });
  addEventListener("resize", () => {
    measureChart();
    draw();
  });

  document.body.classList.add("ready");
  measureChart();
  openAddress();
}

start();
