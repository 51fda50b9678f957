// Builds the tables, and ties them to the map where there is one.

/** A city's data is compressed. */
async function readData() {
  const { type, textContent: text } = document.getElementById("data");
  if (type === "application/json") return JSON.parse(text);
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length).map((_, i) => letters.charCodeAt(i));
  const unpacked = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(unpacked).json();
}

const data = await readData();
const columnsOf = (id) => data.tables.find((table) => table.id === id)?.columns;
const linkIds = columnsOf("links")?.[0].values;
const names = columnsOf("links")?.find((column) => column.name === "name")?.values;

const choosers = {
  counts: (row) => map.choose(data.counted[row]),
  links: (row) => map.choose([row]),
  paths: (row) => map.choose(columnsOf("paths").at(-1).values[row]),
};
const tables = data.tables.map((table) => new Table(table, linkIds, choosers[table.id]));
document.getElementById("tables").append(...tables.map((table) => table.section));
document.getElementById("convergence").after(new Table(data.iterations).section);

const mapSection = document.getElementById("map");
const describe = (link) => tables.find(({ section }) => section.id === "links").describe(link);
const map = mapSection && new NetworkMap(mapSection, data.map, names, describe);
