// A table of things that happened. For a long list it holds only the rows around the current time.

const MOST_ROWS = 200;

class TimeTable {
  // `cells` gives an item's cells, and `onPick` is called with the item whose row is clicked.
  constructor(box, items, cells, onPick) {
    Object.assign(this, { box, items, cells, onPick, latest: -1 });
    this.note = box.nextElementSibling;
    this.note.hidden = items.length <= MOST_ROWS;
    this.fill(0);
  }

  fill(first) {
    this.first = first;
    this.rows = this.items.slice(first, first + MOST_ROWS).map((item) => {
      const row = element("tr");
      row.append(...this.cells(item));
      row.onclick = () => this.onPick(item);
      return row;
    });
    this.box.querySelector("tbody").replaceChildren(...this.rows);
    const range = `${first + 1} to ${first + this.rows.length} of ${this.items.length}`;
    this.note.textContent = `Rows ${range}. Move the time to see the others.`;
  }

  draw(time) {
    const latest = begun(this.items, time) - 1;
    if (latest === this.latest) return;
    this.rows[this.latest - this.first]?.classList.remove("latest");
    this.latest = latest;
    if (!this.rows[Math.max(latest, 0) - this.first]) {
      this.fill(Math.max(0, Math.min(latest - MOST_ROWS / 10, this.items.length - MOST_ROWS)));
      this.box.scrollTop = (this.rows[latest - this.first]?.offsetTop ?? 0) - 60;
    }
    this.rows[latest - this.first]?.classList.add("latest");
  }
}
