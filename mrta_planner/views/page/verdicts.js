// Tasks and their verdicts, on the map and in words. Each verdict has a shape as well as a colour.

const VERDICTS = ["alarm", "no_reading", "not_inspected", "read", "clear"]; // the gravest first
const MARKS = {
  alarm: { size: 2.3, body: "M0 1.15 L1.1 -0.8 L-1.1 -0.8 Z", sign: "M0 0.5 V-0.15 M0 -0.42 V-0.58" },
  no_reading: { size: 1.7, body: "M0 1 L1 0 L0 -1 L-1 0 Z", sign: "M-0.45 0 H0.45" },
  not_inspected: { size: 1.3, body: "M-1 -1 H1 V1 H-1 Z", sign: "M-0.55 -0.55 L0.55 0.55 M-0.55 0.55 L0.55 -0.55" },
  read: { size: 1, body: "M-1 -1 H1 V1 H-1 Z" },
  clear: { size: 1.25, body: "M-1 0 A1 1 0 1 0 1 0 A1 1 0 1 0 -1 0", sign: "M-0.5 0 L-0.15 -0.4 L0.5 0.4" },
  pending: { size: 0.9, body: "M-1 0 A1 1 0 1 0 1 0 A1 1 0 1 0 -1 0" },
};
const MOST_LABELS = 300, LONGEST_LABEL = 28;

const wordsOf = (verdict) => (verdict === "alarm" ? "ALARM" : verdict.replace("_", " "));
const twoDigits = (...numbers) => numbers.map((number) => `${number}`.padStart(2, "0"));
const dayOf = (date) => twoDigits(date.getFullYear(), date.getMonth() + 1, date.getDate()).join("-");
const dateText = (iso) => `${new Date(iso.slice(0, 19)).toLocaleDateString("en", { weekday: "long" })} ${iso.slice(0, 10)} ${iso.slice(11, 16)}`;
const readingsOf = (task) => task.stations.map((station) => station.reading).filter(Boolean);
const lookOf = (task) => (task.isPending && task.verdict === "not_inspected" ? "pending" : task.verdict);
// A locating beam shares its place with a suspect, whose own verdict must show there.
const hasAMark = (task) => task.place && (!task.locating_beam || task.verdict === "alarm");
const infoText = (task) => Object.entries(task.info).map(([key, text]) => `${key}: ${text}`).join("\n");
const heightOf = (task) => (task.over_range ? Number.MAX_VALUE : task.peak ?? -Number.MAX_VALUE);
const byGravity = (a, b) => VERDICTS.indexOf(a.verdict) - VERDICTS.indexOf(b.verdict) || a.locating_beam - b.locating_beam
  || Math.sign(heightOf(b) - heightOf(a));

function valueOf(task, key) {
  const all = [...readingsOf(task), ...task.others].flatMap((reading) => reading.numbers);
  const numbers = all.filter(([name]) => name === key).map(([, number]) => number);
  return numbers.length ? numbers.reduce((a, b) => Math.max(a, b)) : null;
}

// Offers the values that are numbers, and returns the chosen one with its range. At first none is.
function chosenScale(tasks) {
  const select = byId("value"), offered = new Set([...select.options].map((option) => option.value));
  for (const key of new Set(tasks.flatMap(readingsOf).flatMap(({ numbers }) => numbers.map(([name]) => name)))) {
    if (!offered.has(key)) add(select, "option", key).value = key;
  }
  const numbers = select.value ? tasks.map((task) => valueOf(task, select.value)).filter((number) => number !== null) : [];
  const [low, high] = [Math.min(...numbers), Math.max(...numbers)];
  byId("range").hidden = !numbers.length;
  [byId("lowest").textContent, byId("highest").textContent] = [low, high];
  return numbers.length ? { key: select.value, low, high } : {};
}

function drawMark(parent, look, [x, y], unit) {
  const { size, body, sign } = MARKS[look];
  const mark = draw(parent, "g", { class: `mark ${look}`, transform: `translate(${x} ${y}) scale(${size * unit})` });
  const shape = draw(mark, "path", { d: body, class: "body" });
  if (sign) draw(mark, "path", { d: sign, class: "sign" });
  return shape;
}

// `layers` has one for each verdict, so that a leak is never hidden by its neighbours.
function drawTask(layers, task, { key, low, high }, unit) {
  const look = lookOf(task), lines = readingsOf(task).map(({ robot, time, words }) => `${robot} at ${time} ${words}`);
  const group = draw(layers[task.verdict], "g", { class: `task ${look}` }, [task.text, ...lines].join("\n"));
  const placed = task.stations.filter((station) => station.at);
  const beams = [
    ...placed.slice(1).map((station) => [placed[0].at, station.at]),
    ...placed.filter((station) => station.lookAt).map((station) => [station.at, station.lookAt]),
  ];
  for (const [[x1, y1], [x2, y2]] of beams) draw(group, "line", { x1, y1, x2, y2 });
  group.classList.toggle("locating", task.locating_beam);
  if (!hasAMark(task)) return group;
  const value = key && (look === "clear" || look === "read") ? valueOf(task, key) : null;
  const share = value === null || high <= low ? 0 : (value - low) / (high - low);
  const shape = drawMark(group, look, task.place, unit * (1 + 0.6 * share));
  if (value !== null) shape.style.fill = `hsl(215 70% ${75 - 55 * share}%)`;
  return group;
}

const drawLayers = (world) => Object.fromEntries([...VERDICTS].reverse().map((verdict) => [verdict, draw(world, "g", {})]));
const markSize = (tasks, unit) => (tasks.length > 300 ? 0.65 : 1) * unit;

// Each label takes the nearest free spot. Where there is none, only an alarm's is still drawn.
function nameTheUnclear(parent, tasks, [left, bottom, right, top], unit) {
  const unclear = tasks.filter((task) => hasAMark(task) && !["clear", "pending"].includes(lookOf(task))).sort(byGravity);
  const named = unclear.slice(0, MOST_LABELS), height = 3.6 * unit;
  const taken = named.map(({ place: [x, y] }) => [x - 2 * unit, y - 2 * unit, x + 2 * unit, y + 2 * unit]);
  const isFree = (a) => a[0] > left && a[1] > bottom && a[2] < right && a[3] < top
    && !taken.some((b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3]);
  parent.replaceChildren();
  for (const task of named) {
    const text = task.task.length > LONGEST_LABEL ? `${task.task.slice(0, LONGEST_LABEL)}…` : task.task;
    const [x, y] = task.place, width = 0.62 * height * text.length;
    const spots = [3, 7, 12, 18].flatMap((gap) => [[1, 0], [-1, 0], [0, 1], [0, -1], [1, 1], [-1, 1], [1, -1], [-1, -1]].map(([dx, dy]) => {
      const end = [x + dx * gap * unit, y + dy * gap * unit];
      const corner = [end[0] + ((dx - 1) * width) / 2, end[1] + ((dy - 1) * height) / 2];
      return { end, gap, box: [...corner, corner[0] + width, corner[1] + height] };
    }));
    const spot = spots.find(({ box }) => isFree(box)) ?? (task.verdict === "alarm" ? spots[0] : null);
    if (!spot) continue;
    taken.push(spot.box);
    if (spot.gap > 3) draw(parent, "line", { x1: x, y1: -y, x2: spot.end[0], y2: -spot.end[1], class: "leader" });
    const transform = `translate(${spot.box[0] + width / 2} ${-spot.box[1] - 0.2 * height}) scale(${height / 30})`;
    draw(parent, "text", { transform, class: `label ${task.verdict}`, "font-size": 30 }).textContent = text;
  }
}

// The counts are also the map's key.
function showCounts(counts) {
  if (byId("verdicts").dataset.shown === JSON.stringify(counts)) return;
  byId("verdicts").dataset.shown = JSON.stringify(counts);
  byId("verdicts").replaceChildren();
  for (const verdict of VERDICTS.filter((each) => counts[each] || each === "alarm")) {
    const item = add(byId("verdicts"), "li");
    item.className = counts[verdict] ? verdict : "none";
    const icon = draw(item, "svg", { viewBox: "-1.25 -1.25 2.5 2.5", "aria-hidden": true });
    drawMark(draw(icon, "g", { transform: "scale(1 -1)" }), verdict, [0, 0], 1 / MARKS[verdict].size);
    add(item, "span", `${counts[verdict]} ${counts[verdict] ? wordsOf(verdict) : "alarms"}`);
  }
}

// One card for each, which reads well at any width.
function showAlarms(alarms) {
  const list = byId("alarms"), shown = JSON.stringify(alarms.map(({ text, run_id: run }) => [text, run]));
  if (list.dataset.shown === shown) return;
  list.dataset.shown = shown;
  list.replaceChildren();
  list.hidden = !alarms.length;
  for (const alarm of alarms) {
    const card = add(list, "li");
    add(card, "strong", `ALARM at ${alarm.task}${alarm.run_id ? `, in the earlier run ${alarm.run_id}` : ""}`);
    add(card, "div", alarm.reason + (alarm.firstAlarm ? `. Read at ${alarm.firstAlarm}.` : ""));
    if (alarm.fate) add(card, "div", `It is ${alarm.fate}.`).className = "fate";
    if (infoText(alarm)) add(card, "div", infoText(alarm).replaceAll("\n", " · "));
  }
}

// The estimate of the leak: a card, and a dashed circle on the map.
function showLeak(leak, world) {
  const card = byId("leak"), shown = JSON.stringify(leak ?? null);
  if (card.dataset.shown === shown && Boolean(leak?.found) === Boolean(world?.querySelector(".leak"))) return;
  card.dataset.shown = shown;
  card.replaceChildren();
  card.hidden = !leak;
  world?.querySelector(".leak")?.remove();
  if (!leak) return;
  leak.lines.forEach((line, index) => add(card, index ? "div" : "strong", line));
  for (const note of leak.notes) add(card, "div", `Note: ${note}.`).className = "key";
  if (leak.found && world) draw(world, "circle", { cx: leak.x, cy: leak.y, r: leak.radius, class: "leak" });
}

// The alarms of earlier runs that this one does not raise. Only a clear reading ends one.
function showFormerAlarms(changes) {
  byId("former").replaceChildren();
  const former = Object.entries(changes.alarms).filter(([, { state }]) => state === "gone" || state === "unread");
  for (const [task, { state }] of former.sort(([, a], [, b]) => (a.state === "gone") - (b.state === "gone"))) {
    add(byId("former"), "li", `The alarm at ${task} is ${changes.fates[task]}.`).className = state;
  }
}
