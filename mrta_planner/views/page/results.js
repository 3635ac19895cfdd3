// The report of one run.

const run = JSON.parse(byId("data").textContent);
const { world, unit } = drawGround(run);
const layers = drawLayers(world), labels = draw(byId("site"), "g", {});
const stations = run.tasks.flatMap((task) => task.stations.map((station, slot) => ({ task, slot, ...station })));
const gravestFirst = [...run.tasks].sort(byGravity), ownTasks = gravestFirst.filter((task) => !task.locating_beam);
const changes = run.changes ?? { runs: [], trends: {}, alarms: {}, fates: {} };
const MOST_PEAKS = 5, BAR = { width: 7, height: 22 };

function showTheMap() {
  const scale = chosenScale(run.tasks);
  for (const layer of Object.values(layers)) layer.replaceChildren();
  for (const task of run.tasks) drawTask(layers, task, scale, markSize(run.tasks, unit));
}

function showTheTables() {
  const unread = ownTasks.filter(({ verdict }) => verdict === "no_reading" || verdict === "not_inspected");
  fillTable("missing", ["task", "verdict", "reason", "info"], unread.map((task) => (
    [task.task, whole(wordsOf(task.verdict)), task.reason, infoText(task)]
  )));
  fillTable("locating", ["beam", "where and why", "verdict", "reading"], run.tasks.filter((task) => task.locating_beam).map((task) => (
    [task.task, task.info["locating beam"], whole(wordsOf(task.verdict)), task.reason]
  )));
  const peaks = run.tasks.filter((task) => task.peakText).sort((a, b) => Math.sign(heightOf(b) - heightOf(a)));
  fillTable("peaks", ["task", "verdict", `peak ${peaks[0]?.value}, less the background`, "limit"], peaks.slice(0, MOST_PEAKS).map((task) => (
    [task.task, whole(wordsOf(task.verdict)), whole(task.peakText), task.limit]
  )));
  const measured = stations.filter(({ reading }) => reading).sort((a, b) => byGravity(a.task, b.task));
  fillTable("readings", ["task", "verdict", "robot", "time", "off station, m", "values", "info"], measured.map(({ task, reading }) => (
    [task.task, whole(wordsOf(task.verdict)), reading.robot, timeOf(reading), reading.error, reading.words, infoText(task).replaceAll("\n", " · ")]
  )));
  fillTable("earlier", ["task", "robot", "time", "values", "note"], gravestFirst.flatMap((task) => (
    task.others.map((reading) => [task.task, reading.robot, timeOf(reading), reading.words, reading.note])
  )));
}

// One path for each verdict, since a thousand tasks may have thirty bars each.
function drawTrend(cell, task, trend) {
  const { width, height } = BAR, paths = {};
  const top = Math.max(task.limit ?? 0, ...trend.map((each) => each?.[1] ?? 0)) || 1;
  const dates = [...changes.runs.map((date) => (date ? dateText(date) : "date unknown")), "this run"];
  const lines = trend.flatMap((each, index) => (each ? [`${dates[index]}: ${wordsOf(each[0])} ${each[1] === null ? "" : +each[1].toFixed(2)}`] : []));
  const chart = draw(cell, "svg", { width: width * trend.length, height, class: "trend", role: "img", "aria-label": lines.join("; ") }, lines.join("\n"));
  trend.forEach((each, index) => {
    if (!each) return;
    const [verdict, peak] = each, x = width * index, isRead = !["no_reading", "not_inspected"].includes(verdict);
    const rise = Math.max(2, height * (peak === null ? 1 : peak / top));
    paths[verdict] = (paths[verdict] ?? "") + (isRead ? `M${x + 1} ${height}v${-rise}h4v${rise}z` : `M${x + 1} ${height - 1}l4 -5m0 5l-4 -5`);
  });
  for (const [verdict, d] of Object.entries(paths)) draw(chart, "path", { d, class: verdict });
  if (task.limit !== null) draw(chart, "path", { d: `M0 ${Math.max(height * (1 - task.limit / top), 0.5)}H${width * trend.length}`, class: "limit" });
}

function showTrends() {
  const tasks = changes.runs.length ? ownTasks : [], before = (task) => changes.trends[task.task] ?? [];
  const lastOf = (task) => before(task).findLast((each) => each && (each[1] !== null || each[0] === "alarm"));
  const rows = fillTable("trends", ["task", "verdict", "peak", "the peak before", "trend"], tasks.map((task) => (
    [task.task, whole(wordsOf(task.verdict)), whole(task.peakText), lastOf(task) && (lastOf(task)[1] ?? "over range"), ""]
  )));
  tasks.forEach((task, index) => drawTrend(rows[index].lastChild, task, [...before(task), [task.verdict, task.peak]]));
}

// The date is in the title, unless the run went on into another day.
const timeOf = ({ time }) => whole(run.date.includes(time.slice(0, 10)) ? time.slice(11) : time);

function comparePlannedWithActual() {
  const names = run.robots.flatMap(({ name }) => [`${name}, planned`, name]);
  const bars = stations.flatMap(({ task, planned, reading }) => [
    ...(planned ? [{ ...planned, task: task.task, activity: "planned", row: 0 }] : []),
    ...(reading ? [{ ...reading, task: task.task, activity: "measuring", row: 1 }] : []),
  ]);
  const timeline = drawTimeline(names, Math.max(0, ...bars.map((bar) => bar.end)));
  for (const bar of bars) {
    const index = run.robots.findIndex(({ name }) => name === bar.robot);
    if (index >= 0) timeline.addBar(2 * index + bar.row, bar, run.robots[index].colour);
  }
}

const alarms = gravestFirst.filter(({ verdict }) => verdict === "alarm");
document.title = `${alarms.length ? "ALARM: " : ""}Inspection of ${run.date}`;
byId("date").textContent = run.date;
byId("simulated").hidden = !run.isSimulated;
showCounts(run.verdicts);
showAlarms(alarms.map((alarm) => ({ ...alarm, fate: Object.hasOwn(changes.fates, alarm.task) && changes.fates[alarm.task] })));
showFormerAlarms(changes);
byId("headline").textContent = run.headline;
byId("headline").className = run.isShort ? "bad" : "";
fillList(byId("warnings").querySelector("ul"), run.warnings);
for (const { name, home, colour } of run.robots) if (home) drawHome(world, home, { fill: colour }, unit, `home of ${name}`);
showTheMap();
nameTheUnclear(labels, run.tasks, run.box, unit);
byId("value").addEventListener("change", showTheMap);
showTheTables();
showTrends();
comparePlannedWithActual();
showLeak(run.leak, world);
