// A plan, which can be played.

const plan = JSON.parse(byId("data").textContent);
const PLAYING_TIME = 30;

function describe(route, stop) {
  const partners = stop.partners.length ? ` with ${stop.partners.join(", ")}` : "";
  return `${stop.task}\n${route.robot} as ${stop.role}${partners}\n` +
    `arrives ${seconds(stop.arrive)}, measures ${seconds(stop.start)} to ${seconds(stop.end)}`;
}

function drawSite() {
  const { world, unit } = drawGround(plan);
  for (const route of plan.routes) drawPath(world, route, route.colour, unit, route.dashes);
  for (const [task, [x1, y1], [x2, y2]] of plan.beams) {
    draw(world, "line", { x1, y1, x2, y2, class: "beam" }, task);
  }
  for (const route of plan.routes) drawStops(world, route, unit);
  for (const { task, reason, detail, at } of plan.lost) {
    drawCross(world, at, unit, `${task}\nunassigned (${reason}): ${detail}`);
  }
  return plan.routes.map((route) => ({ route, ...drawRobot(route.robot, route.colour, unit) }));
}

function drawStops(world, route, unit) {
  const look = { fill: route.dashes.length ? "white" : route.colour, stroke: route.colour };
  const r = plan.schedule.length > 300 ? 0.5 * unit : 0.8 * unit;
  for (const stop of route.waypoints.filter((each) => each.task)) {
    const [cx, cy] = stop.pose;
    draw(world, "circle", { ...look, cx, cy, r, class: "station" }, describe(route, stop));
  }
  drawHome(world, route.home, look, unit, `home of ${route.robot}, at ${seconds(route.finish)}`);
}

// At the start the robots crowd together, so the names stand on their routes instead.
function moveRobots(robots, time) {
  for (const { route, body, name } of robots) {
    const place = placeAt(route.track, time);
    moveTo(body, place);
    moveTo(name, time ? place : route.name_at);
  }
  hideOverlapping(robots.map((robot) => robot.name));
}

function placeAt(track, time) {
  const index = Math.max(track.findLastIndex(([since]) => since <= time), 0);
  const [[since, ...here], [until, ...there]] = [track[index], track[index + 1] ?? track[index]];
  const share = until > since ? Math.max((time - since) / (until - since), 0) : 0;
  return here.map((from, axis) => from + (there[axis] - from) * share);
}

function drawSchedule() {
  const timeline = drawTimeline(plan.routes.map((route) => route.robot), plan.makespan);
  plan.routes.forEach((route, index) => route.spans.forEach((span) => timeline.addBar(index, span, route.colour)));
  for (const [task, start, rows] of plan.rendezvous) {
    const [x, ys] = [timeline.xOf(start), rows.map(timeline.yOf)];
    draw(timeline.bars, "line", { x1: x, x2: x, y1: Math.min(...ys), y2: Math.max(...ys), class: "beam" }, task);
    for (const cy of ys) draw(timeline.bars, "circle", { cx: x, cy, r: 2 }, task);
  }
  return timeline;
}

function setUpPlayback(robots, timeline) {
  const [slider, button] = [byId("time"), byId("play")];
  let frame = null;
  const show = () => {
    const time = slider.valueAsNumber;
    byId("clock").textContent = seconds(time);
    timeline.showTime(time);
    moveRobots(robots, time);
  };
  const isAtEnd = () => slider.valueAsNumber >= plan.makespan * (1 - 1e-9);
  const pause = () => {
    cancelAnimationFrame(frame);
    [frame, button.textContent] = [null, "Play"];
  };
  const playFrom = (before) => {
    frame = requestAnimationFrame(() => {
      const now = performance.now();
      slider.valueAsNumber += ((now - before) / 1000) * (plan.makespan / PLAYING_TIME);
      show();
      if (isAtEnd()) pause();
      else playFrom(now);
    });
  };
  button.addEventListener("click", () => {
    if (frame !== null) return pause();
    if (isAtEnd()) slider.value = 0;
    button.textContent = "Pause";
    playFrom(performance.now());
  });
  slider.max = plan.makespan;
  slider.addEventListener("input", show);
  show();
}

byId("headline").textContent = plan.headline;
setUpPlayback(drawSite(), drawSchedule());
fillTable("unassigned", ["task", "reason", "detail"], plan.unassigned.map(Object.values));
fillTable("schedule", plan.columns, plan.schedule.map((row) => plan.columns.map((column) => row[column])));
byId("warnings").hidden = !plan.warnings.length;
fillList(byId("warnings").querySelector("ul"), plan.warnings);
