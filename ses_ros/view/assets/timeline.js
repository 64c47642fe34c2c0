// A row for each robot. It is painted once for each stretch of time; only the playhead moves.

const STRETCHES = [60, 600, 3600];
// Marks that lie closer together than this share of the axis look like one.
const MARK_SHARE = 0.002;

class Timeline {
  constructor(box, stretch, run, end, player) {
    Object.assign(this, { box, stretch, run, end, chosen: NOBODY, from: 0, length: end });
    this.canvas = box.querySelector("canvas");
    this.playhead = box.querySelector(".playhead");
    this.underWay = run.plan.robots.map((_, robot) => run.underWay(robot));
    this.closed = union(run.closures);
    this.names = run.plan.robots.map((name, robot) => {
      const row = element("li", name);
      row.title = name;
      row.onclick = () => player.choose(robot);
      return row;
    });
    box.querySelector(".names").append(...this.names);
    this.canvas.onclick = ({ offsetX, offsetY }) => {
      const row = Math.floor((offsetY / this.canvas.clientHeight) * this.names.length);
      player.choose(Math.min(row, this.names.length - 1));
      player.seek(this.from + (offsetX / this.canvas.clientWidth) * this.length);
    };
    const shorter = STRETCHES.filter((length) => 2 * length < end);
    stretch.append(
      new Option("Whole run", end),
      ...shorter.map((length) => new Option(`${length} ${run.unit} at a time`, length)),
    );
    stretch.hidden = !shorter.length;
    stretch.onchange = () => player.redraw();
  }

  resize() {
    this.paintAxis();
    this.paintRows();
  }

  paintAxis() {
    const { from, length, run } = this;
    const axis = this.box.querySelector(".axis");
    axis.replaceChildren();
    const percent = (time) => 100 * Math.max(0, Math.min(1, (time - from) / length));
    const mark = (time, className) => {
      const node = axis.appendChild(Object.assign(element("span"), { className }));
      node.style.left = `${percent(time)}%`;
      return node;
    };
    const decade = 10 ** Math.floor(Math.log10(length / 2));
    const step = [1, 2, 5].map((factor) => factor * decade).find((size) => length / size <= 8);
    for (let tick = Math.ceil(from / step); tick * step < from + 0.95 * length; tick++) {
      mark(tick * step, "tick").textContent = Number((tick * step).toPrecision(6));
    }
    for (const [className, spans] of Object.entries({ closed: this.closed, paused: run.pauses })) {
      for (const { start, end } of within(spans, from, from + length)) {
        if (end > from) mark(start, className).style.width = `${percent(end) - percent(start)}%`;
      }
    }
    let marked = -Infinity;
    for (const { start, detours } of within(run.swaps, from, from + length)) {
      if (detours.length || start < from || start - marked < MARK_SHARE * length) continue;
      mark(start, "swap");
      marked = start;
    }
  }

  paintRows() {
    const { canvas, run, from, length } = this;
    const [width, height] = [canvas.clientWidth, canvas.clientHeight];
    const context = fitCanvas(canvas, width, height);
    const [row, scale] = [height / this.names.length, width / length];
    const bars = (spans, top, size, colourOf) => {
      for (const span of within(spans, from, from + length)) {
        const [start, end] = [Math.max(span.start, from), Math.min(span.end, run.end, from + length)];
        context.fillStyle = COLOUR[colourOf(span)];
        if (start < end) context.fillRect((start - from) * scale, top, (end - start) * scale, size);
      }
    };
    this.names.forEach((_, robot) => {
      const layer = (lists, colourOf) => bars(lists[robot], robot * row + 2, row - 4, colourOf);
      layer(run.presences, ({ kind }) => (kind === "present" ? "idle" : kind));
      layer(this.underWay, () => "moving");
      layer(run.waits, ({ isBlocked }) => (isBlocked ? "blocked" : "waiting"));
      layer(run.stays, ({ kind }) => kind);
      layer(run.delays, () => "delayed");
      layer(run.faults, () => "fault");
    });
    context.globalAlpha = 0.3;
    bars(run.pauses, 0, height, () => "paused");
    context.globalAlpha = 1;

    // Where marks crowd they get thinner, so that the states below them still show.
    const ticks = (items, robotOf, colour, top) => {
      const shown = within(items, from, from + length);
      const size = Math.min(3, (0.05 * width * this.names.length) / shown.length);
      context.fillStyle = colour;
      for (const item of shown) {
        context.fillRect((item.start - from) * scale - size / 2, robotOf(item) * row + top, size, row / 2);
      }
    };
    ticks(run.goalEnds.reached, ({ goal }) => goal.robot, COLOUR.ink, 0);
    ticks(run.detours, ({ robot }) => robot, COLOUR.detour, row / 2);
  }

  draw(chosen, time) {
    const length = Number(this.stretch.value);
    const from = length * Math.min(Math.floor(time / length), Math.ceil(this.end / length) - 1);
    if (from !== this.from || length !== this.length) {
      Object.assign(this, { from, length });
      this.resize();
    }
    this.playhead.style.transform = `translateX(${(100 * (time - from)) / length}%)`;
    if (chosen === this.chosen) return;
    this.names[this.chosen]?.classList.remove("chosen");
    this.chosen = chosen;
    const row = this.names[chosen];
    if (!row) return;
    row.classList.add("chosen");
    const [top, { box }] = [chosen * row.offsetHeight, this];
    const isInView = top >= box.scrollTop && top < box.scrollTop + box.clientHeight - 40;
    if (!isInView) box.scrollTop = top - box.clientHeight / 2;
  }
}
