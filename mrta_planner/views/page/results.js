// The report of one run.

const run = JSON.parse(byId("data").textContent);
const { world, unit } = drawGround(run);
const layers = drawLayers(world), labels = draw(byId("site"), "g", {});
const stations = run.tasks.flatMap((task) => task.stations.map((station, slot) => ({ task, slot, ...station })));
const gravestFirst = [...run.tasks].sort(byGravity);
const MOST_PEAKS = 5;

function showTheMap() {
  const scale = chosenScale(run.tasks);
  for (const layer of Object.values(layers)) layer.replaceChildren();
  for (const task of run.tasks) drawTask(layers, task, scale, markSize(run.tasks, unit));
}

function showTheTables() {
  const unread = gravestFirst.filter(({ verdict }) => verdict === "no_reading" || verdict === "not_inspected");
  fillTable("missing", ["task", "verdict", "reason", "info"], unread.map((task) => (
    [task.task, whole(wordsOf(task.verdict)), task.reason, infoText(task)]
  )));
  const peaks = run.tasks.filter((task) => task.peakText).sort((a, b) => Math.sign(heightOf(b) - heightOf(a)));
  fillTable("peaks", ["task", "verdict", `peak ${peaks[0]?.value}, less the background`, "limit"], peaks.slice(0, MOST_PEAKS).map((task) => (
    [task.task, whole(wordsOf(task.verdict)), whole(task.peakText), task.limit]
  )));
  const measured = stations.filter(({ reading }) => reading).sort((a, b) => byGravity(a.task, b.task));
  fillTable("readings", ["task", "verdict", "robot", "time", "off station, m", "values"], measured.map(({ task, reading }) => (
    [task.task, whole(wordsOf(task.verdict)), reading.robot, timeOf(reading), reading.error, reading.words]
  )));
  fillTable("earlier", ["task", "robot", "time", "values", "note"], gravestFirst.flatMap((task) => (
    task.others.map((reading) => [task.task, reading.robot, timeOf(reading), reading.words, reading.note])
  )));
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
showAlarms(alarms);
byId("headline").textContent = run.headline;
byId("headline").className = run.isShort ? "bad" : "";
fillList(byId("warnings").querySelector("ul"), run.warnings);
for (const { name, home, colour } of run.robots) if (home) drawHome(world, home, { fill: colour }, unit, `home of ${name}`);
showTheMap();
nameTheUnclear(labels, run.tasks, run.box, unit);
byId("value").addEventListener("change", showTheMap);
showTheTables();
comparePlannedWithActual();
