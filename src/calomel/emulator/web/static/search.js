// Finds a place by any part of any of its names, whatever the letter case and accents.

const MOST_FOUND = 6;
const byLabel = (a, b) => a.label.localeCompare(b.label, "en");
const searchKey = (text) =>
  text.normalize("NFKD").toLowerCase().replace(/[\p{M}'\u2019.]/gu, "").replace(/[^\p{L}\p{N}]+/gu, " ").trim();

// Whole names come first, then those that begin with the words, then those that hold them.
function matches(places, typed) {
  const wanted = searchKey(typed);
  const tests = [(n) => n === wanted, (n) => n.startsWith(wanted), (n) => wanted.split(" ").every((w) => n.includes(w))];
  const found = tests.flatMap((test) => places.filter((each) => [each.label, ...each.aliases].map(searchKey).some(test)));
  return wanted ? [...new Set(found)].slice(0, MOST_FOUND) : [];
}

// The box `id` offers its matches as buttons. Enter takes the first.
function search(id, places, onPick) {
  const [box, list] = [byId(id), byId(`${id}-found`)];
  const button = ({ name, label }) => {
    const element = html("button", {}, label);
    element.addEventListener("click", () => {
      box.value = "";
      list.replaceChildren();
      box.focus({ preventScroll: true });
      onPick(name);
    });
    return element;
  };
  box.addEventListener("input", () => {
    const buttons = matches(places, box.value).map(button);
    list.replaceChildren(...(buttons.length || !box.value.trim() ? buttons : ["No such place."]));
  });
  box.addEventListener("keydown", ({ key }) => key === "Enter" && list.querySelector("button")?.click());
}
