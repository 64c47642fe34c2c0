// One run: where each robot is at any time, in which state, and why.

const NOBODY = -1;

// The last index in [low, high] at which `holds` is true, or low. It must hold up to some point.
function lastWhere(low, high, holds) {
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (holds(middle)) low = middle;
    else high = middle - 1;
  }
  return low;
}

function spanAt(spans, time) {
  const span = spans[lastWhere(0, spans.length - 1, (index) => spans[index].start <= time)];
  return span && span.start <= time && time < span.end ? span : null;
}

function overlap(spans, start, end) {
  let total = 0;
  for (const span of spans) {
    total += Math.max(0, Math.min(span.end, end) - Math.max(span.start, start));
  }
  return total;
}

function pointOf({ positions, locations }, visit) {
  return [positions[2 * locations[visit]], positions[2 * locations[visit] + 1]];
}

class Run {
  constructor(plan, data, unit) {
    Object.assign(this, { plan, unit, caption: data.caption, end: data.end, swaps: data.swaps });
    this.arrived = data.arrived.map((time) => time ?? Infinity);
    this.released = data.released.map((time) => time ?? Infinity);
    for (const start of plan.offsets.slice(0, -1)) this.arrived[start] = 0;
    this.arrivals = plan.offsets.slice(1).map((next) => this.arrived[next - 1]);
    // What lasts until a record breaks off is not known to end there.
    const open = (end) => (end >= this.end ? Infinity : end);
    this.delays = plan.robots.map(() => []);
    for (const [robot, start, end] of [...data.delays].sort((a, b) => a[1] - b[1])) {
      this.delays[robot].push({ start, end: open(end) });
    }
    this.waits = plan.robots.map(() => []);
    for (const [robot, start, end, location, blocker] of data.waits) {
      this.waits[robot].push({ location, start, end: open(end), blocker });
    }
  }

  place(visit) {
    return this.plan.names[this.plan.locations[visit]];
  }

  stateAt(robot, time) {
    const goal = this.plan.offsets[robot + 1] - 1;
    const visit = lastWhere(this.plan.offsets[robot], goal, (v) => this.arrived[v] <= time);
    let [x, y] = pointOf(this.plan, visit);
    if (visit === goal) return { robot, state: "arrived", visit, goal, x, y };
    const [nextX, nextY] = pointOf(this.plan, visit + 1);
    const share = this.shareDriven(robot, visit + 1, time);
    x += share * (nextX - x);
    y += share * (nextY - y);
    const delay = spanAt(this.delays[robot], time);
    const wait = delay ? null : spanAt(this.waits[robot], time);
    const state = delay ? "delayed" : wait ? "waiting" : "moving";
    return { robot, state, visit, goal, x, y, delay, wait };
  }

  // A record holds only arrivals, so a move is spread evenly over the time it was not delayed.
  shareDriven(robot, visit, time) {
    const start = Math.max(this.arrived[visit - 1], this.released[visit]);
    const end = this.arrived[visit];
    if (time <= start || end === Infinity) return 0;
    const driven = (until) => until - start - overlap(this.delays[robot], start, until);
    return driven(end) > 1e-6 ? driven(time) / driven(end) : (time - start) / (end - start);
  }

  totals() {
    const totals = { travel: 0, waiting: 0, arrived: 0 };
    this.arrivals.forEach((arrival, robot) => {
      totals.travel += Math.min(arrival, this.end);
      totals.arrived += arrival < Infinity;
      for (const wait of this.waits[robot]) {
        const end = Math.min(wait.end, this.end);
        totals.waiting += end - wait.start - overlap(this.delays[robot], wait.start, end);
      }
    });
    return totals;
  }
}

// The robot, the one it waits for, and so on up to one that waits for nobody.
function chainFrom(states, robot) {
  const chain = [];
  for (let link = states[robot]; link && !chain.includes(link); link = states[link.wait?.blocker]) {
    chain.push(link);
  }
  return chain;
}

function explainRobot(run, states, robot, time) {
  const names = run.plan.robots;
  const doing = ({ robot, state, visit, goal, delay, wait }) => {
    if (state === "arrived") {
      return `arrived at ${run.place(goal)} after ${duration(run.arrivals[robot], run.unit)}`;
    }
    if (state === "moving") {
      return `is moving to ${run.place(visit + 1)}, ${counted(goal - visit, "move")} from its goal`;
    }
    if (state === "delayed") {
      const left = run.unit === "steps" ? Math.ceil(delay.end - time) : delay.end - time;
      const length = left < Infinity ? ` for another ${duration(left, run.unit)}` : "";
      return `is delayed at ${run.place(visit)}${length}`;
    }
    return wait.blocker === NOBODY
      ? `waits for its permission to enter ${run.plan.names[wait.location]}`
      : `waits to enter ${run.plan.names[wait.location]} after ${names[wait.blocker]}`;
  };
  return `${names[robot]} ${chainFrom(states, robot).map(doing).join(", which ")}.`;
}

function explainFleet(run, states) {
  const counts = { moving: 0, waiting: 0, delayed: 0, arrived: 0 };
  const heldUp = states.map(() => 0);
  for (const { robot, state } of states) {
    counts[state] += 1;
    const cause = state === "waiting" && chainFrom(states, robot).at(-1);
    if (cause && cause.state === "delayed") heldUp[cause.robot] += 1;
  }
  const tally = Object.entries(counts).map(([state, count]) => `${count} ${state}`);
  const most = Math.max(...heldUp);
  const worst = run.plan.robots[heldUp.indexOf(most)];
  const blame = most ? ` ${worst} is delayed and holds up ${counted(most, "robot")}.` : "";
  return `${tally.join(", ")}.${blame}`;
}
