// Everything that is shown of one run.

const NAMES_SHOWN = 2;

class Panel {
  constructor(run, floor, end, player) {
    this.run = run;
    this.node = document.getElementById("panel").content.firstElementChild.cloneNode(true);
    const find = (selector) => this.node.querySelector(selector);
    find("h2").textContent = run.caption;
    this.waiting = duration(run.totalWaiting(), run.unit);
    this.figures = Object.keys(this.totals(0)).map((name) => {
      const pair = find(".totals").appendChild(element("div"));
      pair.append(element("dt", name), element("dd"));
      return pair.lastChild;
    });
    this.now = find(".now");
    this.map = new MapView(find(".map"), floor, run, player);
    this.timeline = new Timeline(find(".timeline"), find(".stretch"), run, end, player);

    const goTo = (time, robot) => {
      player.seek(time);
      player.choose(robot ?? NOBODY);
    };
    const events = eventsOf(run);
    this.tables = [
      new TimeTable(find(".events"), events, this.eventCells.bind(this), (event) =>
        goTo(event.start, event.robot),
      ),
      new TimeTable(find(".swaps"), run.swaps, this.swapCells.bind(this), (swap) =>
        goTo(swap.start, swap.detours[0]?.[0] ?? swap.sooner[0]),
      ),
    ];
    find(".eventful").hidden = !events.length;
    find(run.swaps.length ? ".no-swaps" : ".swaps").hidden = true;
    for (const node of this.node.querySelectorAll(run.isLive ? ".if-fixed" : ".if-live")) node.remove();
  }

  // The times are those of the whole run, and the counts those until now.
  totals(time) {
    const { run, waiting } = this;
    if (run.isLive) {
      return {
        "waiting in the whole run": waiting,
        "goals reached": begun(run.goalEnds.reached, time),
        failed: begun(run.goalEnds.failed, time),
        cancelled: begun(run.goalEnds.cancelled, time),
        detours: begun(run.detours, time),
      };
    }
    const travel = run.arrivals.reduce((sum, arrival) => sum + Math.min(arrival, run.end), 0);
    return {
      "travel time of the whole run": duration(travel, run.unit),
      "of it waiting": waiting,
      arrived: `${run.arrivals.filter((arrival) => arrival <= time).length} of ${run.arrivals.length}`,
      swaps: begun(run.swaps, time),
    };
  }

  eventCells({ start, end, text }) {
    const { unit } = this.run;
    const length = end === Infinity ? "to the end" : end ? duration(end - start, unit) : "";
    return [amount(start, unit), length, text].map((words) => element("td", words));
  }

  swapCells({ time, gain, searchS, sooner, later, detours }) {
    const { unit, plan, isLive } = this.run;
    const figures = [amount(time, unit), duration(gain, unit), searchTime(searchS)];
    const groups = isLive ? [detours.map(([robot]) => robot), sooner, later] : [sooner, later];
    const robotCell = (robots) => {
      const names = robots.map((robot) => plan.robots[robot]);
      const more = names.length > NAMES_SHOWN ? ` +${names.length - NAMES_SHOWN}` : "";
      const cell = element("td", names.slice(0, NAMES_SHOWN).join(", ") + more);
      cell.title = names.join(", ");
      return cell;
    };
    return [...figures.map((text) => element("td", text)), ...groups.map(robotCell)];
  }

  resize() {
    this.map.resize();
    this.timeline.resize();
  }

  draw(chosen, time) {
    const { run } = this;
    const states = run.plan.robots.map((_, robot) => run.stateAt(robot, time));
    Object.values(this.totals(time)).forEach((value, at) => setText(this.figures[at], `${value}`));
    this.map.draw(states, chosen, time);
    this.timeline.draw(chosen, time);
    setText(
      this.now,
      chosen === NOBODY ? explainFleet(run, states, time) : explainRobot(run, states, chosen, time),
    );
    for (const table of this.tables) table.draw(time);
  }
}
