// Says in words what the robots do and why, and what has happened.

const FAULTS = {
  unseen: "is not seen",
  silent: "is silent",
  off_route: "is off its route",
  beyond_permission: "is beyond its permission",
  bad_pose: "has a bad pose",
};
const TALLIED = {
  moving: "moving",
  waiting: "waiting",
  delayed: "delayed",
  arrived: "arrived",
  idle: "idle",
  dwelling: "dwelling",
  holding: "holding",
  blocked: "blocked",
  fault: "with a fault",
  joining: "joining",
  leaving: "leaving",
};

function coordinates(x, y) {
  return `(${x.toFixed(2)}, ${y.toFixed(2)})`;
}

function faultText({ kind }) {
  return FAULTS[kind] ?? `has the fault ${kind}`;
}

function closureText({ kind, names, points }) {
  if (kind === "obstacle") return `${names[0]} stands as an obstacle at ${coordinates(...points[0])}`;
  return kind === "lane" ? `The lane between ${names.join(" and ")} is closed` : `${names[0]} is closed`;
}

function waitText(run, { visit, wait }, time) {
  if (wait.location === NOWHERE) return `waits at ${run.place(visit)} for a route`;
  const [here, next] = [run.place(visit), run.plan.names[wait.location]];
  const isClosed = ({ kind, names }) =>
    kind !== "obstacle" && names.includes(next) && (kind === "place" || names.includes(here));
  if (run.closuresAt(time).some(isClosed)) return `is kept from ${next}, since the way there is closed`;
  if (wait.blocker !== NOBODY) return `waits to enter ${next} after ${run.plan.robots[wait.blocker]}`;
  return spanAt(run.pauses, time)
    ? `waits to enter ${next} until the fleet is resumed`
    : `waits for its permission to enter ${next}`;
}

function doing(run, link, time) {
  const { robot, state, visit, last, goal, seen } = link;
  const lasting = ({ end }) => {
    const left = run.unit === "steps" ? Math.ceil(end - time) : end - time;
    return left < Infinity ? ` for another ${duration(left, run.unit)}` : "";
  };
  switch (state) {
    case "absent":
      return "is not in the fleet";
    case "joining":
      return "has yet to join";
    case "leaving":
      return `was removed, but still holds ${run.place(visit)}`;
    case "fault": {
      const where = seen ? `was seen at ${coordinates(seen.x, seen.y)}` : `last arrived at ${run.place(visit)}`;
      return `${faultText(link.fault)}${lasting(link.fault)} and ${where}`;
    }
    case "arrived":
      return `arrived at ${run.place(last)} after ${duration(run.arrivals[robot], run.unit)}`;
    case "idle":
      return `is idle at ${run.place(visit)}`;
    case "delayed":
      return `is delayed at ${run.place(visit)}${lasting(link.delay)}`;
    case "dwelling":
      return `dwells at ${run.place(visit)}${lasting(link.stay)}`;
    case "holding":
      return `holds at ${run.place(visit)} until its next goal`;
    case "blocked":
      return `is blocked at ${run.place(visit)}, since every way to its goal is closed`;
    case "waiting":
      return waitText(run, link, time);
  }
  if (!run.isLive) {
    return `is moving to ${run.place(visit + 1)}, ${counted(last - visit, "move")} from its goal`;
  }
  const towards = link.isReleased ? `to ${run.place(visit + 1)}` : `on from ${run.place(visit)}`;
  return `is moving ${towards}${goal ? "" : ", to a place where it can rest"}`;
}

function explainGoals(run, { robot, goal }, time) {
  const goals = run.goals[robot];
  const reached = goals.filter(({ outcome, end }) => outcome === "reached" && end <= time).length;
  const queued = goals.filter(({ taken, start }) => taken <= time && time < start).length;
  const tally = `It has reached ${counted(reached, "goal")}${queued ? `, and has ${queued} queued` : ""}.`;
  if (!goal) return tally;
  const work = [goal.dwell && `dwell for ${duration(goal.dwell, run.unit)}`, goal.hold && "hold"];
  const purpose = work.some(Boolean) ? `, to ${work.filter(Boolean).join(" and ")}` : "";
  const verb = goal.outcome === "failed" ? "fails" : `is ${goal.outcome}`;
  const ending = goal.outcome === "open" ? "" : `; it ${verb} at ${duration(goal.end, run.unit)}`;
  const reason = goal.reason ? ` (${goal.reason})` : "";
  const place = run.plan.names[goal.location];
  return `Its goal is ${place}${purpose} (id ${goal.id})${ending}${reason}. ${tally}`;
}

function explainRobot(run, states, robot, time) {
  const chain = chainFrom(states, robot).map((link) => doing(run, link, time));
  const goals = run.isLive ? ` ${explainGoals(run, states[robot], time)}` : "";
  return `${run.plan.robots[robot]} ${chain.join(", which ")}.${goals}`;
}

function explainFleet(run, states, time) {
  const counts = { moving: 0, waiting: 0, delayed: 0, [run.isLive ? "idle" : "arrived"]: 0 };
  const heldUp = states.map(() => 0);
  for (const { robot, state } of states) {
    counts[state] = (counts[state] ?? 0) + 1;
    const cause = state === "waiting" && chainFrom(states, robot).at(-1);
    if (cause && (cause.delay || cause.fault || cause.stay)) heldUp[cause.robot] += 1;
  }
  const tallied = Object.entries(TALLIED).filter(([state]) => state in counts);
  const sentences = [tallied.map(([state, word]) => `${counts[state]} ${word}`).join(", ")];
  if (run.isLive) sentences.push(`${counted(begun(run.goalEnds.reached, time), "goal")} reached so far`);
  if (spanAt(run.pauses, time)) sentences.push("The fleet is paused");
  const most = Math.max(...heldUp);
  if (most > 0) {
    const { robot, state, fault } = states[heldUp.indexOf(most)];
    const trouble = fault ? faultText(fault) : `is ${state}`;
    sentences.push(`${run.plan.robots[robot]} ${trouble} and holds up ${counted(most, "robot")}`);
  }
  return `${sentences.join(". ")}.`;
}

// What is rare enough to be listed one by one, in order of time.
function eventsOf(run) {
  const { robots, names } = run.plan;
  const events = [
    ...run.pauses.map((pause) => ({ ...pause, text: "The fleet is paused" })),
    ...run.closures.map((closure) => ({ ...closure, text: closureText(closure) })),
    ...run.faults.flat().map((fault) => ({ ...fault, text: `${robots[fault.robot]} ${faultText(fault)}` })),
    ...run.goalEnds.failed.map(({ start, goal: { robot, location, reason } }) => {
      return { start, robot, text: `The goal ${names[location]} of ${robots[robot]} fails: ${reason}` };
    }),
  ];
  for (const { robot, start, end, kind } of run.presences.flat()) {
    if (kind !== "present") continue;
    if (start > 0) events.push({ start, robot, text: `${robots[robot]} joins` });
    if (end < Infinity) events.push({ start: end, robot, text: `${robots[robot]} is removed` });
  }
  return inOrder(events);
}
