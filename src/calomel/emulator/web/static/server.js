// What the served page asks of its server, and the brief.

async function posted(route, query, body, type) {
  const address = `api/${route}?${new URLSearchParams(query)}`;
  const response = await fetch(address, { method: "POST", headers: { "Content-Type": type }, body }).catch(() => null);
  if (response?.ok) return response;
  const said = await response?.json().catch(() => null);
  throw new Refusal(said?.detail ?? "The server did not answer. Is calomel emulator serve still running?");
}

// `country` serves a table that names none.
async function readByServer(bytes, country) {
  const response = await posted("inventory", country ? { country } : {}, bytes, "application/octet-stream");
  const { inventory, notes } = await response.json();
  return { ...fromRows(inventory), notes };
}

// FNV-1a. A browser would save a second file of one name under another, and the command would read the first.
function fingerprint(text) {
  let hash = 0x811c9dc5;
  for (const byte of new TextEncoder().encode(text)) hash = Math.imul(hash ^ byte, 0x01000193);
  return (hash >>> 0).toString(16).padStart(8, "0");
}

async function makeBrief(model, scenario, place) {
  // The scenario goes by file, so nothing in the command needs quoting in any shell.
  if (model.receptors.get(place).kind !== "country" || !/^\w+$/.test(place)) {
    return notify("A brief is for one country. Choose one as the place.");
  }
  const [request, pdf] = [JSON.stringify(toRequest(model, scenario), null, 1), `mercury-brief-${place}.pdf`];
  if (!model.data.served) {
    const file = `mercury-scenario-${fingerprint(request)}.json`;
    byId("brief-command").textContent = `calomel emulator brief ${place} --scenario ${file} --out ${pdf}`;
    byId("brief-scenario").onclick = () => download(new Blob([request], { type: "application/json" }), file);
    byId("brief-print").onclick = () => print();
    return byId("brief-steps").showModal();
  }
  notify("Making the brief\u2026");
  byId("brief").disabled = true;
  try {
    download(await (await posted("brief", { country: place }, request, "application/json")).blob(), pdf);
    notify();
  } catch (error) {
    notify(`No brief was made. ${error.message}`);
  }
  byId("brief").disabled = false;
}
