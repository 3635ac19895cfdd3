// The live page. It asks for the news a few times a second, so a lost connection mends itself.

const POLL_PERIOD = 200, ANSWER_TIMEOUT = 3000, STALE_AFTER = 2, MOST_READINGS = 30;
const INDEXING_TIMEOUT = 130000, OLD_READING = 3600;
const PHASES_FOR = {
  start: ["ready", "cancelled", "finished"],
  pause: ["running"],
  resume: ["paused"],
  cancel: ["running", "paused"],
  home: ["ready", "running", "paused", "cancelled", "finished"],
  again: ["cancelled", "finished"],
};
const token = new URLSearchParams(location.search).get("token");
const known = { siteId: "", planId: "", revision: -1 };
const tasks = new Map(), marks = new Map(), robots = new Map();
let ground, box, layers, labels, paths, timeline, routes = [], scale = {}, horizon = 0, offered;
let endedRun = "", areFatesKnown = false;
let heardAt = -Infinity, trouble = "Connecting…";

async function ask(path, query, options = {}) {
  const address = `${path}?${new URLSearchParams({ token, ...query })}`;
  const response = await fetch(address, { signal: AbortSignal.timeout(options.timeout ?? ANSWER_TIMEOUT), ...options });
  if (response.status === 403) throw new RangeError(await response.text());
  return { isOk: response.ok, ...(await response.json()) };
}

async function command(name, subject = "") {
  const body = JSON.stringify({ command: name, subject });
  const lost = { message: "No answer came, so the command may not have been carried out." };
  const { isOk, message } = await ask("command", {}, { method: "POST", body, timeout: 4 * ANSWER_TIMEOUT }).catch(() => lost);
  byId("answer").textContent = message;
  byId("answer").className = isOk ? "" : "bad";
  return isOk;
}

function offerATask({ clientX, clientY }) {
  if (!ground) return;
  const { x, y } = new DOMPoint(clientX, clientY).matrixTransform(ground.world.getScreenCTM().inverse());
  const form = byId("adding"), at = [x, y].map((metres) => +metres.toFixed(2));
  offered?.pin.remove();
  offered = { at, pin: draw(ground.world, "circle", { cx: x, cy: y, r: 2.5 * ground.unit, class: "pin" }) };
  byId("place").textContent = at.join(", ");
  let number = 1;
  while (tasks.has(`added-${number}`)) number++;
  form.elements.task.value ||= `added-${number}`;
  form.hidden = false;
}

async function addTheTask(event) {
  event.preventDefault();
  const { task, duration, urgent } = event.target.elements;
  if (await command("add", { id: task.value, at: offered.at, duration: duration.value, urgent: urgent.checked })) event.target.reset();
}

function dropTheOffer() {
  offered?.pin.remove();
  byId("adding").hidden = true;
}

async function showEarlierRuns() {
  if (!byId("past").open) return;
  byId("no_runs").textContent = "Reading the saved runs…";
  const { runs = [], message } = await ask("runs", {}, { timeout: INDEXING_TIMEOUT }).catch(() => ({ message: "No answer came." }));
  byId("no_runs").textContent = message ?? (runs.length ? "" : "No run is saved yet.");
  const countsOf = ({ verdicts }) => VERDICTS.filter((each) => verdicts[each]).map((each) => `${verdicts[each]} ${wordsOf(each)}`);
  const rows = fillTable("runs", ["started", "outcome", "verdicts"], runs.map((run) => (
    ["", run.outcome || run.phase, countsOf(run).join(", ") + (run.simulated ? " (simulated)" : "")]
  )));
  runs.forEach((run, index) => {
    const link = add(rows[index].firstChild, "a", run.started ? dateText(run.started) : run.run_id);
    Object.assign(link, { href: `report?${new URLSearchParams({ token, run: run.run_id })}`, target: "_blank" });
    rows[index].className = run.verdicts.alarm ? "bad" : "";
  });
}

// What has become of earlier alarms is known once a run has ended.
async function followEarlierAlarms({ run_id: run, outcome }) {
  const ended = outcome && run;
  if (ended === endedRun) return;
  [endedRun, areFatesKnown] = [ended, false];
  byId("former").replaceChildren();
  while (ended && ended === endedRun && !areFatesKnown) {
    const changes = await ask("fates", { run }, { timeout: INDEXING_TIMEOUT }).catch(() => null);
    if (ended !== endedRun) return;
    areFatesKnown = Boolean(changes?.isOk);
    if (areFatesKnown) return showFormerAlarms(changes);
    byId("former").replaceChildren();
    add(byId("former"), "li", "What has become of earlier alarms is not known.").className = "unread";
    await new Promise((resume) => setTimeout(resume, ANSWER_TIMEOUT));
  }
}

// So that an old run cannot pass for today's.
function ageText(date) {
  const age = (Date.now() - Date.parse(date)) / 1000;
  const [unit, length] = [["days", 86400], ["h", 3600]].find(([, length]) => age >= 2 * length) ?? ["min", 60];
  return `${Math.max(Math.round(age / length), 0)} ${unit}`;
}

function addButton(cell, text, onClick) {
  const button = add(cell, "button", text);
  button.addEventListener("click", onClick);
  return button;
}

function showSite(site) {
  ground = drawGround(site);
  paths = draw(ground.world, "g", { opacity: 0.45 });
  [box, layers, labels] = [site.box, drawLayers(ground.world), draw(byId("site"), "g", {})];
  for (const collection of [tasks, marks, robots]) collection.clear();
  const rows = fillTable("fleet", ["robot", "doing", ""], site.robots.map(({ name }) => [name, "", ""]));
  site.robots.forEach(({ name, colour, home }, index) => {
    const [title, doing, cell] = rows[index].cells;
    title.style.color = colour;
    if (home) drawHome(ground.world, home, { fill: colour }, ground.unit, `home of ${name}`);
    const robot = { index, colour, doing, isOut: false, ...drawRobot(name, colour, ground.unit) };
    robot.button = addButton(cell, "", () => command(robot.isOut ? "robot_in" : "robot_out", name));
    robot.removal = addButton(cell, "Carried off", () => command("robot_removed", name));
    robots.set(name, robot);
  });
}

function showTasks(changed) {
  for (const task of changed) tasks.set(task.task, task);
  const all = [...tasks.values()], before = JSON.stringify(scale);
  scale = chosenScale(all);
  for (const task of JSON.stringify(scale) === before ? changed : all) {
    marks.get(task.task)?.remove();
    marks.set(task.task, drawTask(layers, task, scale, markSize(all, ground.unit)));
  }
  nameTheUnclear(labels, all.filter(({ verdict }) => verdict !== "read"), box, ground.unit);
}

// Rows are replaced as readings come, so a press is kept from losing its button.
function showReadings() {
  if (byId("readings").matches(":active")) return setTimeout(showReadings, POLL_PERIOD);
  const wanted = byId("filter").value.toLowerCase();
  const saidOf = (task) => [...readingsOf(task), ...task.others].sort((a, b) => b.end - a.end);
  const isAlarm = (task) => task.verdict === "alarm";
  const shown = [...tasks.values()]
    .filter((task) => task.task.toLowerCase().includes(wanted))
    .map((task) => ({ task, said: saidOf(task) }))
    .filter(({ said }) => said.length)
    .sort((a, b) => isAlarm(b.task) - isAlarm(a.task) || b.said[0].end - a.said[0].end)
    .slice(0, MOST_READINGS);
  const rows = fillTable("readings", ["task", "verdict", "peak", "time", "values, the latest first", ""], shown.map(({ task, said }) => [
    task.task, whole(wordsOf(task.verdict)), whole(task.peakText), whole(said[0].time.replace(`${dayOf(new Date())} `, "")),
    said.filter(({ words }) => words).map(({ robot, words, note }) => `${robot}: ${words}${note ? ` (${note})` : ""}`).join("\n"), "",
  ]));
  shown.forEach(({ task }, index) => {
    if (!task.locating_beam) addButton(rows[index].lastChild, "Measure again", () => command("again", task.task));
  });
}

function showPlan(length) {
  horizon = 1.1 * length;
  timeline = drawTimeline([...robots.keys()], horizon);
  const planned = draw(timeline.bars, "g", { class: "planned" });
  paths.replaceChildren();
  for (const route of routes.filter(({ robot }) => robots.has(robot))) {
    const { index, colour } = robots.get(route.robot);
    drawPath(paths, route, colour, ground.unit);
    for (const span of route.spans) timeline.addBar(index, span, colour, planned);
  }
  showMeasured(tasks.values());
}

function showMeasured(some) {
  for (const task of some) {
    for (const reading of readingsOf(task).filter(({ robot }) => robots.has(robot))) {
      const { index, colour } = robots.get(reading.robot);
      timeline.addBar(index, { ...reading, activity: "measuring", task: task.task }, colour);
    }
  }
}

function showRobot({ name, state, task, waits_for: waitsFor, problem, pose, charge, removed }) {
  const robot = robots.get(name);
  if (!robot) return;
  const where = task && `${{ driving: "to ", waiting: "at " }[state] ?? ""}${task}`;
  const doing = [state, where, waitsFor && `for ${waitsFor}`, charge !== null && `(${Math.round(100 * charge)}%)`];
  robot.doing.textContent = doing.filter(Boolean).join(" ");
  robot.doing.className = problem ? "bad" : "";
  robot.isOut = state === "out";
  robot.removal.hidden = !robot.isOut || removed;
  const label = robot.isOut ? "Put in" : "Take out";
  if (robot.button.textContent !== label) robot.button.textContent = label;
  for (const shape of [robot.body, robot.name]) {
    shape.style.display = pose && !removed ? "" : "none";
    shape.style.opacity = state === "silent" ? 0.3 : 1;
    if (pose) moveTo(shape, pose);
  }
}

function finishText({ phase, expected_finish: finish, elapsed, clock_rate: rate }) {
  if (finish === null) return "";
  const left = Math.max(finish - (elapsed ?? 0), 0) / (rate ?? 1);
  const text = left < 120 ? `${Math.round(left)} s` : `${Math.round(left / 60)} min`;
  const at = new Date(Date.now() + 1000 * left).toLocaleTimeString([], { timeStyle: "short" });
  return phase === "running" ? `, expected to finish in ${text}, at ${at}` : `, ${text} to go`;
}

function isAllClear({ outcome, verdicts, notes, earlier_alarms: earlier }) {
  const isInDoubt = notes.length || earlier.length || !areFatesKnown || byId("former").querySelector(".unread");
  return outcome === "complete" && !isInDoubt && Object.entries(verdicts).every(([verdict, count]) => (verdict === "clear") === count > 0);
}

function showOverview(overview) {
  const { phase, outcome, done, total, undone, problems, warnings, verdicts, alarms } = overview;
  followEarlierAlarms(overview);
  byId("phase").textContent = [overview.homing && phase === "running" ? "going home" : phase, alarms.length ? "ALARM" : outcome].filter(Boolean).join(", ");
  byId("phase").className = alarms.length || outcome === "incomplete" ? "bad" : isAllClear(overview) ? "good" : "";
  document.title = `${alarms.length || overview.earlier_alarms.length ? "ALARM: " : ""}Mission console`;
  byId("simulated").hidden = !overview.simulated;
  showAlarms([...alarms, ...overview.earlier_alarms]);
  showCounts(verdicts);
  const { started, oldest_reading: oldest } = overview, isOld = Date.now() - Date.parse(oldest) > 1000 * OLD_READING;
  byId("date").textContent = started ? `Run of ${dateText(started)}, ${ageText(started)} ago:` : "Not started:";
  byId("headline").textContent = `${done} of ${total} done${finishText(overview)}${isOld ? `; its oldest reading is ${ageText(oldest)} old` : ""}`;
  Object.assign(byId("progress"), { max: total || 1, value: done });
  for (const [name, phases] of Object.entries(PHASES_FOR)) byId(name).disabled = !phases.includes(phase);
  const texts = [
    ...problems.filter((text) => !text.startsWith("ALARM")), ...undone.map(({ task, detail }) => `${task}: ${detail}`),
    ...overview.not_clear.map(({ text }) => text), ...overview.notes, ...warnings,
  ];
  fillList(byId("problems"), texts);
  byId("problems").hidden = !texts.length;
  overview.robots.forEach(showRobot);
  hideOverlapping([...robots.values()].map(({ name }) => name));
  if (overview.elapsed !== null && !outcome) timeline?.showTime(overview.elapsed);
}

function show(news) {
  const { overview } = news;
  if (news.site) showSite(news.site);
  if (!overview) return;
  if (ground) {
    routes = news.routes ?? routes;
    if (news.tasks.length) showTasks(news.tasks);
    if (news.tasks.length || news.site) showReadings();
    const length = Math.max(overview.expected_finish ?? 0, ...routes.map((route) => route.finish));
    if (news.routes || length > horizon) showPlan(length);
    else showMeasured(news.tasks);
  }
  showOverview(overview);
  showLeak(news.leak, ground?.world);
}

function showStaleness() {
  const age = (performance.now() - heardAt) / 1000;
  const since = age < Infinity ? ` What you see is ${Math.round(age)} s old, and the robots may be moving.` : "";
  byId("stale").hidden = age < STALE_AFTER;
  byId("stale").textContent = trouble + since;
}

async function poll() {
  try {
    const news = await ask("news", known);
    show(news);
    Object.assign(known, { siteId: news.siteId, planId: news.planId, revision: news.revision });
    if (news.overview) heardAt = performance.now() - 1000 * news.age;
    trouble = "The planner does not answer.";
  } catch (error) {
    trouble = error instanceof RangeError ? error.message : "The connection to the console is lost.";
  }
  showStaleness();
  setTimeout(poll, POLL_PERIOD);
}

for (const name of Object.keys(PHASES_FOR)) byId(name).addEventListener("click", () => command(name));
byId("site").addEventListener("click", offerATask);
byId("adding").addEventListener("submit", addTheTask);
byId("adding").addEventListener("reset", dropTheOffer);
byId("past").addEventListener("toggle", showEarlierRuns);
byId("value").addEventListener("change", () => showTasks([]));
byId("filter").addEventListener("input", showReadings);
setInterval(showStaleness, 500);
poll();
