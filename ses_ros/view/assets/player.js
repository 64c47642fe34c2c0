// The controls, and the clock that drives all panels.

const SPEEDS = [0.5, 1, 2, 5, 10, 20, 50, 100];
const PLAYING_TIME_S = 45;

const byId = (id) => document.getElementById(id);

// Which of the legend's optional entries a run needs.
function legendOf(run) {
  const has = (lists, holds = () => true) => lists.some((spans) => spans.some(holds));
  return {
    arrived: !run.isLive,
    idle: run.isLive,
    reached: run.isLive,
    dwelling: has(run.stays, ({ kind }) => kind === "dwelling"),
    holding: has(run.stays, ({ kind }) => kind === "holding"),
    blocked: has(run.waits, ({ isBlocked }) => isBlocked),
    fault: has(run.faults),
    joining: has(run.presences, ({ kind }) => kind !== "present"),
    detour: has([run.detours]),
    closed: has([run.closures]),
    paused: has([run.pauses]),
  };
}

class Player {
  constructor(scenes) {
    Object.assign(this, { panels: [], playing: false, frameAsked: false });
    byId("speed").append(...SPEEDS.map((speed) => new Option(`${speed}×`, speed)));
    byId("scene").append(...scenes.map(({ title }, index) => new Option(title, index)));
    byId("scene").value = scenes.length - 1;
    byId(scenes.length > 1 ? "title" : "scene").hidden = true;
    byId(scenes.length > 1 ? "scene" : "title").hidden = false;
    byId("scene").onchange = ({ target }) => this.open(scenes[target.value]);
    byId("play").onclick = () => this.play(!this.playing);
    byId("scrubber").oninput = ({ target }) => this.seek(target.valueAsNumber);
    byId("robot").onchange = ({ target }) => this.choose(Number(target.value));
    addEventListener("keydown", (event) => {
      if (event.key !== " " || event.target.matches("button, select")) return;
      event.preventDefault();
      this.play(!this.playing);
    });
    this.sizes = new ResizeObserver(() => {
      for (const panel of this.panels) panel.resize();
      this.draw();
    });
    this.open(scenes.at(-1));
  }

  open({ title, unit, plan, runs }) {
    this.unit = unit;
    this.end = Math.max(1, ...runs.map((run) => run.end));
    document.title = `${title} · ses_ros replay`;
    byId("title").textContent = title;
    const [{ delays, lost }] = runs;
    byId("subtitle").textContent =
      `${counted(plan.robots.length, "robot")}, ${counted(delays.length, "delay")}` +
      (lost ? `. The journal's first ${duration(lost, unit)} have been deleted.` : "");
    byId("scrubber").max = this.end;
    byId("speed").value = SPEEDS.find((s) => this.end / s <= PLAYING_TIME_S) ?? SPEEDS.at(-1);
    byId("robot").replaceChildren(
      new Option("All robots", NOBODY),
      ...plan.robots.map((name, robot) => new Option(name, robot)),
    );
    const floor = new Floor(plan);
    this.panels = runs.map((run) => new Panel(new Run(plan, run, unit), floor, this.end, this));
    byId("panels").replaceChildren(...this.panels.map((panel) => panel.node));
    const shown = legendOf(this.panels[0].run);
    for (const item of byId("legend").children) item.hidden = shown[item.className] === false;
    this.sizes.disconnect();
    for (const panel of this.panels) this.sizes.observe(panel.map.canvas);
    this.choose(NOBODY);
    this.seek(0);
    this.play(false);
  }

  play(playing) {
    if (playing && this.time >= this.end) this.time = 0;
    this.playing = playing;
    this.lastFrameMs = null;
    byId("play").textContent = playing ? "Pause" : "Play";
    this.redraw();
  }

  seek(time) {
    this.time = Math.max(0, Math.min(this.end, time));
    this.redraw();
  }

  choose(robot) {
    this.chosen = robot;
    byId("robot").value = robot;
    this.redraw();
  }

  redraw() {
    if (this.frameAsked) return;
    this.frameAsked = true;
    requestAnimationFrame((nowMs) => {
      this.frameAsked = false;
      if (this.playing) {
        const elapsedS = (nowMs - (this.lastFrameMs ?? nowMs)) / 1000;
        this.lastFrameMs = nowMs;
        this.seek(this.time + elapsedS * byId("speed").value);
        if (this.time >= this.end) this.play(false);
      }
      this.draw();
    });
  }

  draw() {
    const { time, end, unit } = this;
    byId("scrubber").value = time;
    setText(byId("clock"), `${amount(time, unit)} / ${duration(end, unit)}`);
    for (const panel of this.panels) panel.draw(this.chosen, time);
  }
}

new Player(JSON.parse(byId("data").textContent));
