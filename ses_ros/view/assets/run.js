// One run: where each robot is at any time, and in which state.

const NOBODY = -1;
const NOWHERE = -1;
const FIXED_ROUTES = { goals: [], stays: [], presences: [], closures: [] };

function positionOf({ positions }, location) {
  return [positions[2 * location], positions[2 * location + 1]];
}

function pointOf(plan, visit) {
  return positionOf(plan, plan.locations[visit]);
}

class Run {
  constructor(plan, data, unit) {
    Object.assign(this, { plan, unit, caption: data.caption, end: data.end, lost: data.lost });
    this.isLive = Boolean(data.live);
    this.arrived = data.arrived.map((time) => time ?? Infinity);
    this.released = data.released.map((time) => time ?? Infinity);
    if (!this.isLive) {
      for (const start of plan.offsets.slice(0, -1)) this.arrived[start] = 0;
      this.arrivals = plan.offsets.slice(1).map((next) => this.arrived[next - 1]);
    }

    // A span that lasts until the record breaks off may not really end there.
    const open = (end) => (end >= this.end ? Infinity : end);
    const byRobot = (rows, ...names) => {
      const lists = plan.robots.map(() => []);
      for (const [robot, start, end, ...values] of rows) {
        const span = { robot, start, end: open(end) };
        names.forEach((name, index) => (span[name] = values[index]));
        lists[robot].push(span);
      }
      return lists.map(inOrder);
    };
    const live = data.live ?? FIXED_ROUTES;
    this.delays = byRobot(data.delays);
    this.waits = byRobot(data.waits, "location", "blocker", "isBlocked");
    this.faults = byRobot(data.faults, "kind");
    this.sightings = byRobot(data.sightings, "x", "y");
    this.stays = byRobot(live.stays, "kind");
    this.presences = byRobot(live.presences, "kind");
    this.stops = this.delays.map((delays, robot) => union([...delays, ...this.faults[robot]]));
    this.pauses = data.pauses.map(([start, end]) => ({ start, end: open(end) }));
    this.closures = live.closures.map((closure) => ({ ...closure, end: open(closure.end) }));

    this.goals = byRobot(live.goals, "taken", "dwell", "hold", "location", "id", "outcome", "reason");
    this.goalEnds = { reached: [], failed: [], cancelled: [] };
    for (const goal of this.goals.flat()) {
      if (goal.outcome === "open") continue;
      goal.end = Math.min(goal.end, this.end);
      this.goalEnds[goal.outcome].push({ start: goal.end, goal });
    }
    Object.values(this.goalEnds).forEach(inOrder);
    // A goal that ended in its queue lies within the span of another.
    this.pursued = this.goals.map((goals) => goals.filter(({ start, end }) => start < end));

    this.swaps = data.swaps.map((swap) => ({ ...swap, start: swap.time }));
    this.detours = this.swaps.flatMap(({ start, detours }) =>
      detours.map(([robot, oldWay, newWay]) => ({ start, robot, oldWay, newWay })),
    );
  }

  place(visit) {
    return this.plan.names[this.plan.locations[visit]];
  }

  closuresAt(time) {
    return this.closures.filter(({ start, end }) => start <= time && time < end);
  }

  // A robot that is not known to be anywhere has no x and y.
  stateAt(robot, time) {
    const presence = this.isLive ? spanAt(this.presences[robot], time)?.kind : "present";
    if (!presence) return { robot, state: "absent" };
    const goal = spanAt(this.pursued[robot], time);
    const seen = spanAt(this.sightings[robot], time);
    if (presence === "joining") return { robot, state: presence, goal, x: seen?.x, y: seen?.y };

    const last = this.plan.offsets[robot + 1] - 1;
    const visit = lastWhere(this.plan.offsets[robot], last, (v) => this.arrived[v] <= time);
    const isReleased = visit < last && this.released[visit + 1] <= time;
    let [x, y] = pointOf(this.plan, visit);
    if (isReleased) {
      const [nextX, nextY] = pointOf(this.plan, visit + 1);
      const share = this.shareDriven(robot, visit + 1, time);
      x += share * (nextX - x);
      y += share * (nextY - y);
    }
    const here = { robot, visit, last, isReleased, goal, seen, x, y };
    const fault = spanAt(this.faults[robot], time);
    if (presence === "leaving") return { ...here, state: presence };
    if (fault) return { ...here, state: "fault", fault };
    if (visit === last && !this.isLive) return { ...here, state: "arrived" };
    const delay = spanAt(this.delays[robot], time);
    if (delay) return { ...here, state: "delayed", delay };
    const stay = spanAt(this.stays[robot], time);
    if (stay) return { ...here, state: stay.kind, stay };
    const wait = spanAt(this.waits[robot], time);
    if (wait) return { ...here, state: wait.isBlocked ? "blocked" : "waiting", wait };
    return { ...here, state: isReleased || goal || !this.isLive ? "moving" : "idle" };
  }

  // The last visit that a robot drove for its present goal, or is released to.
  lastVisitFor({ visit, last, goal }, time) {
    if (!this.isLive) return last;
    const released = lastWhere(visit, last, (next) => this.released[next] <= time);
    if (!goal) return released;
    if (goal.end < Infinity) {
      return Math.max(released, lastWhere(visit, last, (next) => this.arrived[next] <= goal.end));
    }
    const stop = this.plan.locations.indexOf(goal.location, released);
    return stop < 0 ? last : Math.min(stop, last);
  }

  // A record holds only arrivals, so a move is spread evenly over the time it was not held up.
  shareDriven(robot, visit, time) {
    const start = Math.max(this.arrived[visit - 1], this.released[visit]);
    const end = this.arrived[visit];
    if (time <= start || end === Infinity) return 0;
    const driven = (until) => until - start - overlap(this.stops[robot], start, until);
    return driven(end) > 1e-6 ? driven(time) / driven(end) : (time - start) / (end - start);
  }

  // When a robot had somewhere to go.
  underWay(robot) {
    if (!this.isLive) return [{ start: 0, end: this.arrivals[robot] }];
    const spans = [...this.pursued[robot]];
    for (let visit = this.plan.offsets[robot]; visit < this.plan.offsets[robot + 1]; visit++) {
      const [start, end] = [this.released[visit], this.arrived[visit]];
      if (start < end) spans.push({ start, end });
    }
    return union(spans);
  }

  totalWaiting() {
    let total = 0;
    for (const { robot, start, end } of this.waits.flat()) {
      const until = Math.min(end, this.end);
      total += until - start - overlap(this.delays[robot], start, until);
    }
    return total;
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
