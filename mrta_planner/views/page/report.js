"use strict";
// Users' text enters the page through textContent alone, so it can never become markup.

const byId = (id) => document.getElementById(id);
const plan = JSON.parse(byId("data").textContent);
const seconds = (time) => `${time.toFixed(1)} s`;
const PLAYING_TIME = 30;
const TIMELINE = { width: 1200, left: 110, right: 20, row: 22 };

function add(parent, tag, text = "") {
  const child = parent.appendChild(document.createElement(tag));
  child.textContent = text;
  return child;
}

function draw(parent, tag, attributes, details) {
  const shape = parent.appendChild(document.createElementNS(byId("site").namespaceURI, tag));
  for (const [name, value] of Object.entries(attributes)) shape.setAttribute(name, value);
  if (details) shape.dataset.details = details;
  return shape;
}

function describe(route, stop) {
  const partners = stop.partners.length ? ` with ${stop.partners.join(", ")}` : "";
  return `${stop.task}\n${route.robot} as ${stop.role}${partners}\n` +
    `arrives ${seconds(stop.arrive)}, measures ${seconds(stop.start)} to ${seconds(stop.end)}`;
}

const legsOf = (route) => [...route.waypoints.map((stop) => stop.path), route.path_home];

function drawSite() {
  const [left, bottom, right, top] = plan.box;
  const unit = Math.max(right - left, 1.6 * (top - bottom)) / 220;
  byId("site").setAttribute("viewBox", `${left} ${-top} ${right - left} ${top - bottom}`);
  const world = draw(byId("site"), "g", { transform: "scale(1 -1)" });
  if (plan.map) {
    const [x, y, yaw] = plan.map.origin;
    const [width, height] = plan.map.size;
    const transform = `translate(${x} ${y}) rotate(${(yaw * 180) / Math.PI})`;
    draw(world, "image", { href: plan.map.image, width, height, transform });
  }
  for (const route of plan.routes) {
    const line = { fill: "none", stroke: route.colour, "stroke-width": 1.8 };
    const dashes = route.dashes.map((length) => 2 * length).join(" ");
    const points = legsOf(route).flat().join(" ");
    draw(world, "polyline", { ...line, points, "stroke-dasharray": dashes }, route.robot);
  }
  for (const [task, [x1, y1], [x2, y2]] of plan.beams) {
    draw(world, "line", { x1, y1, x2, y2, class: "beam" }, task);
  }
  for (const route of plan.routes) drawStops(world, route, unit);
  for (const { task, reason, detail, at } of plan.lost) {
    const d = `M${at} m${-unit} ${-unit} l${2 * unit} ${2 * unit} m0 ${-2 * unit} l${-2 * unit} ${2 * unit}`;
    draw(world, "path", { d, class: "lost" }, `${task}\nunassigned (${reason}): ${detail}`);
  }
  return plan.routes.map((route) => drawRobot(route, unit));
}

function drawStops(world, route, unit) {
  const look = { fill: route.dashes.length ? "white" : route.colour, stroke: route.colour };
  const r = plan.schedule.length > 300 ? 0.5 * unit : 0.8 * unit;
  for (const stop of route.waypoints) {
    const [cx, cy] = stop.pose;
    draw(world, "circle", { ...look, cx, cy, r, class: "station" }, describe(route, stop));
  }
  const square = { x: route.home[0] - unit, y: route.home[1] - unit, width: 2 * unit, height: 2 * unit };
  draw(world, "rect", { ...look, ...square }, `home of ${route.robot}, at ${seconds(route.finish)}`);
}

function drawRobot(route, unit) {
  const look = { r: 1.4 * unit, fill: route.colour, stroke: "black", "stroke-width": 1.5 };
  const body = draw(byId("site"), "circle", { ...look, class: "robot" }, route.robot);
  const name = draw(byId("site"), "g", { class: "name", fill: route.colour });
  const label = { x: 14, y: -14, "font-size": 30, transform: `scale(${unit / 10})` };
  draw(name, "text", label).textContent = route.robot;
  return { route, body, name };
}

// At the start the robots crowd together, so the names stand on their routes instead.
function moveRobots(robots, time) {
  const move = (shape, [x, y]) => shape.setAttribute("transform", `translate(${x} ${-y})`);
  for (const { route, body, name } of robots) {
    const place = placeAt(route, time);
    move(body, place);
    move(name, time ? place : route.name_at);
  }
  hideOverlapping(robots.map((robot) => robot.name));
}

function hideOverlapping(shapes) {
  const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  const shown = [];
  shapes.map((shape) => shape.getBoundingClientRect()).forEach((box, index) => {
    const isClear = !shown.some((other) => overlap(box, other));
    shapes[index].style.visibility = isClear ? "visible" : "hidden";
    if (isClear) shown.push(box);
  });
}

function timeToX(time) {
  const { width, left, right } = TIMELINE;
  return left + ((width - left - right) * time) / (plan.makespan || 1);
}

function drawTimeline() {
  const chart = byId("timeline");
  const { width, left, row } = TIMELINE;
  const middleOf = (index) => row * (index + 0.5);
  const bottom = row * plan.routes.length;
  chart.setAttribute("viewBox", `0 0 ${width} ${bottom + row}`);
  plan.routes.forEach((route, index) => {
    const name = { x: left - 8, y: middleOf(index) + 4, "text-anchor": "end" };
    draw(chart, "text", name).textContent = route.robot;
    for (const { activity, start, end, task } of route.spans) {
      const height = activity === "waiting" ? 4 : 0.7 * row;
      const length = Math.max(timeToX(end) - timeToX(start), activity === "measuring" ? 0.7 : 0);
      const bar = { x: timeToX(start), y: middleOf(index) - height / 2, width: length, height };
      const details = `${task || "home"}\n${route.robot} ${activity}, ${seconds(start)} to ${seconds(end)}`;
      draw(chart, "rect", { ...bar, fill: route.colour, class: activity }, details);
    }
  });
  for (const [task, start, rows] of plan.rendezvous) {
    const [x, ys] = [timeToX(start), rows.map(middleOf)];
    draw(chart, "line", { x1: x, x2: x, y1: Math.min(...ys), y2: Math.max(...ys), class: "beam" }, task);
    for (const cy of ys) draw(chart, "circle", { cx: x, cy, r: 2 }, task);
  }
  const rough = (plan.makespan || 1) / 10;
  const step = [1, 2, 5, 10].map((n) => n * 10 ** Math.floor(Math.log10(rough))).find((n) => n >= rough);
  for (let tick = 0; tick * step <= plan.makespan; tick++) {
    const label = { x: timeToX(tick * step), y: bottom + 15, "text-anchor": "middle" };
    draw(chart, "text", label).textContent = `${+(tick * step).toPrecision(6)} s`;
  }
  return draw(chart, "line", { y1: 0, y2: bottom, class: "cursor" });
}

function pointAlong(path, share) {
  const lengths = path.slice(1).map(([x, y], index) => Math.hypot(x - path[index][0], y - path[index][1]));
  let left = share * lengths.reduce((sum, length) => sum + length, 0);
  for (const [index, length] of lengths.entries()) {
    if (left < length) return path[index].map((from, axis) => from + ((path[index + 1][axis] - from) * left) / length);
    left -= length;
  }
  return path.at(-1);
}

function placeAt(route, time) {
  const drives = route.spans.filter((span) => span.activity === "driving");
  const leg = drives.findLastIndex((drive) => drive.start <= time);
  if (leg < 0 || !route.path_home.length) return route.start;
  const { start, end } = drives[leg];
  return pointAlong(legsOf(route)[leg], end > start ? Math.min((time - start) / (end - start), 1) : 1);
}

function fillTable(section, columns, rows) {
  const table = byId(section).querySelector("table");
  const cellText = (value) => (typeof value === "number" ? +value.toFixed(2) : value) ?? "";
  byId(section).hidden = !rows.length;
  const head = add(table, "tr");
  for (const column of columns) add(head, "th", column);
  for (const row of rows) {
    const line = add(table, "tr");
    for (const column of columns) add(line, "td", cellText(row[column]));
  }
}

function setUpPlayback(robots, cursor) {
  const [slider, button] = [byId("time"), byId("play")];
  let frame = null;
  const show = () => {
    const time = slider.valueAsNumber;
    byId("clock").textContent = seconds(time);
    for (const end of ["x1", "x2"]) cursor.setAttribute(end, timeToX(time));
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

function showDetails({ target, clientX, clientY }) {
  const box = byId("details");
  box.textContent = target.dataset?.details ?? "";
  box.hidden = !box.textContent;
  box.style.left = `${Math.min(clientX + 12, innerWidth - 260)}px`;
  box.style.top = `${clientY + 12}px`;
}

byId("headline").textContent = plan.headline;
setUpPlayback(drawSite(), drawTimeline());
fillTable("unassigned", ["task", "reason", "detail"], plan.unassigned);
fillTable("schedule", plan.columns, plan.schedule);
byId("warnings").hidden = !plan.warnings.length;
for (const warning of plan.warnings) add(byId("warnings").querySelector("ul"), "li", warning);
document.addEventListener("pointermove", showDetails);
