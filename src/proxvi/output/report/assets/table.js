// A table that sorts and filters all of its rows, and puts one page of them in the document.

const PAGE_ROWS = 15;
const WHOLE_UP_TO = 30;
// A long table opens with the largest first, by the first of these columns that it has.
const RANKINGS = ["GEH", "flow change", "flow", "demand"];
const byName = new Intl.Collator("en", { numeric: true }).compare;

const isNamed = ({ kind }) => kind === "text" || kind === "route";

class Table {
  /** `onChoose`, if given, is called with the row that the reader clicks. */
  constructor({ id, title, note, columns, last }, linkIds, onChoose) {
    this.columns = columns.map((column) => ({ ...column, read: cellReader(column, linkIds) }));
    this.onChoose = onChoose;
    this.last = new Set(last);
    this.sorted = columns[0].values.map((_, row) => row);
    this.pageRows = this.sorted.length <= WHOLE_UP_TO ? WHOLE_UP_TO : PAGE_ROWS;

    this.section = document.getElementById("table").content.firstElementChild.cloneNode(true);
    this.section.id = id;
    this.part("h2").textContent = title;
    this.part("p").textContent = note;
    this.part("thead tr").append(...this.columns.map((column) => this.heading(column)));
    this.part(".group").hidden = this.sorted.length <= this.pageRows;
    this.part("input").hidden = !columns.some(isNamed);
    this.part("input").oninput = () => this.filter();
    this.part(".previous").onclick = () => this.show(this.first - this.pageRows);
    this.part(".next").onclick = () => this.show(this.first + this.pageRows);
    this.filter();
    const ranking = RANKINGS.map((name) => columns.findIndex((column) => column.name === name));
    const first = ranking.find((index) => index >= 0);
    if (first && this.sorted.length > this.pageRows) this.part("thead tr").children[first].click();
  }

  part(selector) {
    return this.section.querySelector(selector);
  }

  heading(column) {
    const cell = create("th", "", column.kind);
    cell.scope = "col";
    cell.append(create("button", column.name));
    cell.onclick = () => {
      const before = cell.getAttribute("aria-sort");
      const ascending = before ? before === "descending" : column.kind === "text";
      this.part("[aria-sort]")?.removeAttribute("aria-sort");
      cell.setAttribute("aria-sort", ascending ? "ascending" : "descending");
      this.sort(column, ascending ? 1 : -1);
    };
    return cell;
  }

  /** Routes go by their number of links. Empty cells come last in either direction. */
  sort({ kind, values }, direction) {
    const keys = kind === "route" ? values.map((route) => route.length) : values;
    const compare = kind === "text" ? byName : (a, b) => a - b;
    const empty = (row) => keys[row] === null || keys[row] === "";
    const rank = (row) => empty(row) + (kind !== "text" && this.last.has(row));
    this.sorted.sort((a, b) => rank(a) - rank(b) || direction * compare(keys[a], keys[b]));
    this.filter();
  }

  /** Keeps the rows with a name that holds the text; those with exactly that name come first. */
  filter() {
    const wanted = this.part("input").value.trim().toLowerCase();
    this.rows = wanted ? this.matching(wanted) : this.sorted;
    this.show(0);
  }

  matching(wanted) {
    const named = this.columns.filter(isNamed);
    this.names ??= named[0].values.map((_, row) =>
      named.map((column) => column.read(row).toLowerCase().replaceAll(" → ", "\n")).join("\n"),
    );
    const rows = this.sorted.filter((row) => this.names[row].includes(wanted));
    const exact = (row) => `\n${this.names[row]}\n`.includes(`\n${wanted}\n`);
    return [...rows.filter(exact), ...rows.filter((row) => !exact(row))];
  }

  show(first) {
    const shown = this.rows.slice(first, first + this.pageRows);
    const [from, to, total] = [first + 1, first + shown.length, this.rows.length];
    const count = (value) => value.toLocaleString("en");
    this.first = first;
    this.part("tbody").replaceChildren(...shown.map((row) => this.line(row)));
    this.part("[role=status]").textContent = total
      ? `${count(from)}–${count(to)} of ${count(total)}`
      : "no rows";
    this.part(".previous").disabled = first === 0;
    this.part(".next").disabled = to >= total;
  }

  line(row) {
    const line = create("tr");
    for (const column of this.columns) {
      const cell = create("td", column.read(row), column.kind);
      cell.title = isNamed(column) ? cell.textContent : (column.values[row] ?? "");
      line.append(cell);
    }
    if (this.onChoose) {
      line.tabIndex = 0;
      line.onclick = () => this.onChoose(row);
      line.onkeydown = (event) => event.key === "Enter" && this.onChoose(row);
    }
    return line;
  }

  /** The name and the text of each cell of a row that is not empty. */
  describe(row) {
    return this.columns.map(({ name, read }) => [name, read(row)]).filter(([, text]) => text);
  }
}
