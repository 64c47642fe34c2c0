// Paints what changes on the map: robots, routes, goals, detours, closures and pauses.

const DETOUR_SHOWN_S = 5;
const LEAST_NAMED_RADIUS_PX = 2.5;
const LABEL_PX = 11;
const AT_REST = new Set(["arrived", "idle"]);

class Painter {
  // `view` has the canvas's context and size, the robots' radius, and `toScreen`.
  constructor(view, run) {
    Object.assign(this, { view, run, context: view.context, radius: view.radius });
  }

  paint(states, chosen, time) {
    const { view, run } = this;
    const placed = states.filter(({ x }) => x !== undefined);
    const points = states.map(({ x, y }) => view.toScreen(x, y));
    for (const closure of run.closuresAt(time)) this.closure(closure);
    if (states[chosen]?.visit !== undefined) this.route(states[chosen], points[chosen], time);
    for (const detour of within(run.detours, time - DETOUR_SHOWN_S, time)) {
      if (chosen === NOBODY || chosen === detour.robot) this.detour(detour, time);
    }
    for (const state of states) {
      if (state.goal) this.goal(state, chosen);
      else if (!run.isLive && state.visit < state.last) {
        this.goal({ robot: state.robot, goal: { location: run.plan.locations[state.last] } }, chosen);
      }
    }
    for (const { robot, state } of placed) if (AT_REST.has(state)) this.robot(state, points[robot]);
    for (const { robot, wait, seen } of placed) {
      if (wait && wait.blocker !== NOBODY) this.arrow(points[robot], points[wait.blocker]);
      if (seen) this.sighting(points[robot], view.toScreen(seen.x, seen.y));
    }
    for (const { robot, state } of placed) if (!AT_REST.has(state)) this.robot(state, points[robot]);
    const followed = chainFrom(states, chosen).filter(({ x }) => x !== undefined);
    for (const { robot } of followed) this.ring(points[robot], this.radius + 2.5, COLOUR.ink, 1.5);
    this.labels(followed, this.radius > LEAST_NAMED_RADIUS_PX ? placed : [], points);
    if (spanAt(run.pauses, time)) this.pause();
  }

  at(location) {
    return this.view.toScreen(...positionOf(this.run.plan, location));
  }

  line(points, strokeStyle, lineWidth, dash = []) {
    const { context } = this;
    Object.assign(context, { strokeStyle, lineWidth, lineJoin: "round" });
    context.setLineDash(dash);
    context.beginPath();
    for (const point of points) context.lineTo(...point);
    context.stroke();
    context.setLineDash([]);
  }

  ring([x, y], radius, strokeStyle, lineWidth) {
    const { context } = this;
    Object.assign(context, { strokeStyle, lineWidth });
    context.beginPath();
    context.arc(x, y, radius, 0, 2 * Math.PI);
    context.stroke();
  }

  cross([x, y], size, colour) {
    for (const side of [-size, size]) {
      this.line([[x - side, y - size], [x + side, y + size]], colour, Math.max(1.5, size / 2.5));
    }
  }

  robot(state, [x, y]) {
    const { context, radius } = this;
    context.fillStyle = COLOUR[state];
    context.beginPath();
    if (state === "delayed") context.rect(x - radius, y - radius, 2 * radius, 2 * radius);
    else if (state === "fault") {
      const reach = 1.4 * radius;
      for (const [u, v] of [[1, 0], [0, 1], [-1, 0], [0, -1]]) context.lineTo(x + u * reach, y + v * reach);
    } else context.arc(x, y, radius, 0, 2 * Math.PI);
    context.fill();
  }

  sighting(held, seen) {
    this.line([held, seen], COLOUR.fault, 1.5, [3, 3]);
    this.ring(seen, this.radius, COLOUR.fault, Math.max(1.5, this.radius / 3));
  }

  // Solid as far as the robot is released, and dashed from there to its goal.
  route(state, point, time) {
    const { run } = this;
    const last = run.lastVisitFor(state, time);
    const released = lastWhere(state.visit, last, (next) => run.released[next] <= time);
    const ahead = run.plan.locations.slice(state.visit + 1, last + 1).map((place) => this.at(place));
    const width = Math.max(1.5, this.radius / 4);
    this.line([point, ...ahead], COLOUR.moving, width, [4, 4]);
    this.line([point, ...ahead.slice(0, released - state.visit)], COLOUR.moving, 2 * width);
  }

  detour({ start, oldWay, newWay }, time) {
    const width = Math.max(1.5, this.radius / 4);
    this.context.globalAlpha = Math.max(0, 1 - (time - start) / DETOUR_SHOWN_S);
    this.line(oldWay.map((place) => this.at(place)), COLOUR.detour, width / 2, [2, 4]);
    this.line(newWay.map((place) => this.at(place)), COLOUR.detour, width);
    this.context.globalAlpha = 1;
  }

  goal({ robot, goal, wait }, chosen) {
    const isUnrouted = wait?.location === NOWHERE;
    const colour = COLOUR[wait?.isBlocked ? "blocked" : isUnrouted ? "waiting" : "moving"];
    const [point, size] = [this.at(goal.location), Math.max(3, this.radius * (robot === chosen ? 1.1 : 0.7))];
    this.ring(point, size, colour, Math.max(1, size / 4));
    if (goal.dwell || goal.hold) this.ring(point, size / 5, colour, size / 2.5);
  }

  closure({ kind, points }) {
    const { context, radius } = this;
    const ends = points.map((point) => this.view.toScreen(...point));
    const [x, y] = [0, 1].map((axis) => (ends[0][axis] + ends.at(-1)[axis]) / 2);
    if (kind === "lane") {
      this.line(ends, COLOUR.closed, Math.max(1.5, radius / 4));
      this.cross([x, y], 0.6 * radius, COLOUR.closed);
      return;
    }
    context.fillStyle = COLOUR.closed;
    context.beginPath();
    if (kind === "obstacle") context.arc(x, y, 1.2 * radius, 0, 2 * Math.PI);
    else context.rect(x - 1.2 * radius, y - 1.2 * radius, 2.4 * radius, 2.4 * radius);
    context.fill();
    this.cross([x, y], 0.55 * radius, COLOUR.card);
  }

  pause() {
    const { context, view } = this;
    context.strokeStyle = context.fillStyle = COLOUR.paused;
    context.lineWidth = 8;
    context.strokeRect(0, 0, view.width, view.height);
    context.fillRect(0, 0, 112, 28);
    Object.assign(context, { fillStyle: COLOUR.card, textAlign: "center" });
    context.font = "600 13px system-ui, sans-serif";
    context.fillText("Fleet paused", 56, 19);
  }

  arrow([fromX, fromY], [toX, toY]) {
    const { context, radius } = this;
    const length = Math.hypot(toX - fromX, toY - fromY) - radius;
    if (length <= 0) return;
    const head = Math.min(9, 3 + radius / 2);
    context.save();
    context.translate(fromX, fromY);
    context.rotate(Math.atan2(toY - fromY, toX - fromX));
    context.fillStyle = COLOUR.waiting;
    context.fillRect(0, -head / 9, length - head / 2, (2 * head) / 9);
    context.beginPath();
    context.moveTo(length, 0);
    context.lineTo(length - head, head / 2);
    context.lineTo(length - head, -head / 2);
    context.fill();
    context.restore();
  }

  // The robots that are followed always get their names. Others do if there is room.
  labels(followed, others, points) {
    const { context, radius, view } = this;
    Object.assign(context, { fillStyle: COLOUR.ink, strokeStyle: COLOUR.card, textAlign: "left" });
    Object.assign(context, { lineWidth: 3, lineJoin: "round" });
    context.font = `600 ${LABEL_PX}px system-ui, sans-serif`;
    const taken = [];
    for (const state of new Set([...followed, ...others])) {
      const [name, [x, y]] = [this.run.plan.robots[state.robot], points[state.robot]];
      if (x < 0 || y < 0 || x > view.width || y > view.height) continue;
      const { width } = context.measureText(name);
      const left = x + radius + 3 + width < view.width ? x + radius + 3 : x - radius - 3 - width;
      const row = Math.max(LABEL_PX, y - radius);
      const covers = ([from, to, other]) =>
        from < left + width && left < to && Math.abs(other - row) < LABEL_PX;
      if (!followed.includes(state) && taken.some(covers)) continue;
      taken.push([left, left + width, row]);
      context.strokeText(name, left, row);
      context.fillText(name, left, row);
    }
  }
}
