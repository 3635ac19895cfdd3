"use strict";
// The map and the timeline of every page. Users' text enters through textContent alone, so it can
// never become markup.

const byId = (id) => document.getElementById(id);
const seconds = (time) => `${time.toFixed(1)} s`;
const TIMELINE = { width: Math.min(1200, Math.max(innerWidth - 30, 600)), letter: 8, right: 20, row: 22 };
const LONGEST_WORD = 22; // a longer one may break anywhere, or it would widen the page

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

// Returns the group that takes the map's coordinates, and a length that suits its size.
function drawGround({ box, map, chargers }) {
  const [left, bottom, right, top] = box;
  byId("site").replaceChildren();
  byId("site").setAttribute("viewBox", `${left} ${-top} ${right - left} ${top - bottom}`);
  const world = draw(byId("site"), "g", { transform: "scale(1 -1)" });
  if (map) {
    const [[x, y, yaw], [width, height]] = [map.origin, map.size];
    const transform = `translate(${x} ${y}) rotate(${(yaw * 180) / Math.PI})`;
    draw(world, "image", { href: map.image, width, height, transform });
  }
  const unit = Math.max(right - left, 1.6 * (top - bottom)) / 220;
  for (const [name, at] of chargers) drawCharger(world, at, unit, `charger ${name}`);
  return { world, unit };
}

function drawCharger(parent, [x, y], unit, details) {
  const bolt = [[0.9, 2.6], [-1.5, -0.4], [-0.1, -0.4], [-0.9, -2.6], [1.5, 0.4], [0.1, 0.4]];
  const points = bolt.map(([east, north]) => [x + east * unit, y + north * unit]).join(" ");
  draw(parent, "polygon", { points, class: "charger" }, details);
}

function drawPath(parent, route, colour, unit, dashes = []) {
  const points = route.track.map(([, x, y]) => [x, y]).join(" ");
  const line = { fill: "none", stroke: colour, "stroke-width": 1.8 };
  draw(parent, "polyline", { ...line, points, "stroke-dasharray": dashes.map((n) => 2 * n).join(" ") }, route.robot);
  for (const { start, end, place } of route.halts) {
    const d = `M${place} m${-unit} 0 l${unit} ${unit} l${unit} ${-unit} l${-unit} ${-unit} z`;
    draw(parent, "path", { d, stroke: colour, class: "halt" }, `${route.robot} gives way, ${seconds(start)} to ${seconds(end)}`);
  }
}

function drawHome(parent, [x, y], look, unit, details) {
  // A house, which no verdict's mark resembles.
  const corners = [[-1, -1], [1, -1], [1, 0.3], [0, 1.4], [-1, 0.3]].map(([east, north]) => [x + east * unit, y + north * unit]);
  draw(parent, "polygon", { ...look, points: corners.join(" ") }, details);
}

function drawCross(parent, at, unit, details) {
  const d = `M${at} m${-unit} ${-unit} l${2 * unit} ${2 * unit} m0 ${-2 * unit} l${-2 * unit} ${2 * unit}`;
  draw(parent, "path", { d, class: "lost" }, details);
}

function drawRobot(robot, colour, unit) {
  const look = { r: 1.4 * unit, fill: colour, stroke: "black", "stroke-width": 1.5 };
  const body = draw(byId("site"), "circle", { ...look, class: "robot" }, robot);
  const name = draw(byId("site"), "g", { class: "name", fill: colour });
  draw(name, "text", { x: 14, y: -14, "font-size": 30, transform: `scale(${unit / 10})` }).textContent = robot;
  return { body, name };
}

const moveTo = (shape, [x, y]) => shape.setAttribute("transform", `translate(${x} ${-y})`);

function hideOverlapping(shapes) {
  const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  const shown = [];
  shapes.map((shape) => shape.getBoundingClientRect()).forEach((box, index) => {
    const isClear = !shown.some((other) => overlap(box, other));
    shapes[index].style.visibility = isClear ? "visible" : "hidden";
    if (isClear) shown.push(box);
  });
}

// One row for each name, from 0 to `length` seconds. Returns the means to draw in it.
function drawTimeline(names, length) {
  const chart = byId("timeline");
  const { width, letter, right, row } = TIMELINE;
  const left = Math.min(width / 3, 16 + letter * Math.max(0, ...names.map((name) => name.length)));
  const bottom = row * names.length;
  const xOf = (time) => left + ((width - left - right) * time) / (length || 1);
  const yOf = (index) => row * (index + 0.5);
  chart.replaceChildren();
  chart.setAttribute("viewBox", `0 0 ${width} ${bottom + row}`);
  names.forEach((name, index) => {
    draw(chart, "text", { x: left - 8, y: yOf(index) + 4, "text-anchor": "end" }).textContent = name;
  });
  const rough = (length || 1) / 10;
  const step = [1, 2, 5, 10].map((n) => n * 10 ** Math.floor(Math.log10(rough))).find((n) => n >= rough);
  for (let tick = 0; tick * step <= length; tick++) {
    const label = { x: xOf(tick * step), y: bottom + 15, "text-anchor": "middle" };
    draw(chart, "text", label).textContent = `${+(tick * step).toPrecision(6)} s`;
  }
  const bars = draw(chart, "g", {});
  const cursor = draw(chart, "line", { y1: 0, y2: bottom, x1: -1, x2: -1, class: "cursor" });
  return {
    bars, xOf, yOf,
    showTime: (time) => ["x1", "x2"].forEach((end) => cursor.setAttribute(end, xOf(time))),
    addBar(index, { activity, start, end, task }, colour, parent = bars) {
      const height = activity === "waiting" ? 4 : 0.7 * row;
      const isThin = activity === "driving" || activity === "waiting";
      const bar = { x: xOf(start), y: yOf(index) - height / 2, height, width: Math.max(xOf(end) - xOf(start), isThin ? 0 : 0.7) };
      const details = `${task || "home"}\n${names[index]} ${activity}, ${seconds(start)} to ${seconds(end)}`;
      draw(parent, "rect", { ...bar, fill: colour, stroke: activity === "charging" ? colour : "none", class: activity }, details);
    },
  };
}

// A cell that must not break across lines, as a number never does.
const whole = (text) => ({ whole: text });

// Returns the rows' elements.
function fillTable(section, columns, rows) {
  const table = byId(section).querySelector("table");
  const cellText = (value) => (typeof value === "number" ? +value.toFixed(2) : value?.whole ?? value) ?? "";
  byId(section).hidden = !rows.length;
  table.replaceChildren();
  const head = add(add(table, "thead"), "tr"), body = add(table, "tbody");
  for (const column of columns) add(head, "th", column);
  return rows.map((row) => {
    const line = add(body, "tr");
    for (const cell of row) {
      const text = `${cellText(cell)}`, isLong = text.split(/\s/).some((word) => word.length > LONGEST_WORD);
      add(line, "td", text).className = isLong ? "long" : typeof cell !== "string" || !/\s/.test(text) ? "whole" : "";
    }
    return line;
  });
}

function fillList(list, texts) {
  if (list.dataset.shown === JSON.stringify(texts)) return;
  list.dataset.shown = JSON.stringify(texts);
  list.replaceChildren();
  for (const text of texts) add(list, "li", text);
}

function showDetails({ target, clientX, clientY }) {
  const box = byId("details");
  box.textContent = target.closest?.("[data-details]")?.dataset.details ?? "";
  box.hidden = !box.textContent;
  box.style.left = `${Math.min(clientX + 12, innerWidth - 260)}px`;
  box.style.top = `${clientY + 12}px`;
}

for (const event of ["pointermove", "pointerdown"]) document.addEventListener(event, showDetails);
