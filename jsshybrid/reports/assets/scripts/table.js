// Long lists a part at a time, and tables that sort.

const MAX_PRINTED_ITEMS = 20000;
const MAX_ADDED_ITEMS = 1000;
const collator = new Intl.Collator("en", { numeric: true });

// Fills `holder` with the first items, and returns a button for more. On paper it holds them all.
function paged(holder, items, render, firstCount) {
  let wanted = firstCount;
  const button = make("button", { className: "more" });
  button.refill = () => {
    const count = Math.min(isPrinting ? Math.max(MAX_PRINTED_ITEMS, wanted) : wanted, items.length);
    while (holder.childElementCount > count) holder.lastChild.remove();
    holder.append(...items.slice(holder.childElementCount, count).map(render));
    const rest = items.length - count;
    button.hidden = !rest;
    button.textContent =
      rest > MAX_ADDED_ITEMS
        ? `Show more of ${numeral(items.length)}`
        : `Show all ${numeral(items.length)}`;
  };
  button.onclick = () => {
    wanted += MAX_ADDED_ITEMS;
    button.refill();
  };
  holder.replaceChildren();
  button.refill();
  return button;
}

function compare(one, other) {
  return typeof one === "number" && typeof other === "number"
    ? one - other
    : collator.compare(one, other);
}

// A column has a `heading` and a `value` for each item, by which it sorts; blanks come last.
// It may also have `show`, which makes a value's cell, and `isNumber`. Falsy columns are left out.
// A `title` stands above the headings on every printed page.
class Table {
  constructor(columns, { firstCount = 25, onClick = null, sortedBy = null, title = null } = {}) {
    Object.assign(this, { columns: columns.filter(Boolean), firstCount, onClick, items: [] });
    this.sorting = { column: this.columns.find(({ heading }) => heading === sortedBy), sign: -1 };
    this.heads = this.columns.map((column) => {
      const button = make("button", { onclick: () => this.sortBy(column) }, column.heading);
      return make("th", { scope: "col", className: column.isNumber ? "number" : "" }, button);
    });
    this.body = make("tbody", {});
    this.more = make("span", {});
    const top = title && make("th", { colSpan: this.columns.length }, title);
    const rows = [top && make("tr", { className: "title" }, top), make("tr", {}, this.heads)];
    const table = make("table", {}, make("thead", {}, rows), this.body);
    this.node = make("div", {}, make("div", { className: "scroller" }, table), this.more);
  }

  sortBy(column) {
    const sign = column === this.sorting.column ? -this.sorting.sign : column.isNumber ? -1 : 1;
    this.sorting = { column, sign };
    this.show(this.items);
  }

  show(items) {
    const { column, sign } = this.sorting;
    this.items = items;
    this.heads.forEach((head, at) => {
      head.ariaSort = this.columns[at] !== column ? null : sign > 0 ? "ascending" : "descending";
    });
    const sorted = column ? this.sorted(column, sign) : items;
    this.more.replaceChildren(paged(this.body, sorted, (item) => this.row(item), this.firstCount));
    return this.node;
  }

  sorted(column, sign) {
    return this.items
      .map((item) => [column.value(item), item])
      .sort(([one], [other]) => (one === null) - (other === null) || sign * compare(one, other))
      .map(([, item]) => item);
  }

  row(item) {
    const cells = this.columns.map(({ value, show = String, isNumber }) => {
      const content = value(item) === null ? "" : show(value(item), item);
      return make("td", { className: isNumber ? "number" : "" }, content);
    });
    const clickable = { className: "clickable", onclick: () => this.onClick(item) };
    return make("tr", this.onClick ? clickable : {}, cells);
  }
}

// For a clickable row's first cell, so that the keyboard reaches it. The row takes its click.
const rowButton = (text) => make("button", { className: "link" }, text);
