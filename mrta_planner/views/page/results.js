// The report of one run.

const run = JSON.parse(byId("data").textContent);
const { world, unit } = drawGround(run);
const layers = [draw(world, "g", {}), draw(world, "g", {})];
const stations = run.tasks.flatMap((task) => task.stations.map((station, slot) => ({ task, slot, ...station })));
const MOST_PEAKS = 5;

function showTheChosenValue() {
  const scale = chosenScale(run.tasks);
  for (const layer of layers) layer.replaceChildren();
  for (const task of run.tasks) drawTask(layers, task, scale, markSize(run.tasks, unit));
  const rows = run.tasks.map((task) => [task, valueOf(task, scale.key)]).filter(([, value]) => value !== null);
  const peaks = rows.sort((a, b) => b[1] - a[1]).slice(0, MOST_PEAKS);
  fillTable("peaks", ["task", scale.key, "time"], peaks.map(([task, value]) => [task.id, `${value}`, readingsOf(task)[0].time]));
}

function comparePlannedWithActual() {
  const names = run.robots.flatMap(({ name }) => [`${name}, planned`, name]);
  const bars = stations.flatMap(({ task, planned, reading }) => [
    ...(planned ? [{ ...planned, task: task.id, activity: "planned", row: 0 }] : []),
    ...(reading ? [{ ...reading, task: task.id, activity: "measuring", row: 1 }] : []),
  ]);
  const timeline = drawTimeline(names, Math.max(0, ...bars.map((bar) => bar.end)));
  for (const bar of bars) {
    const index = run.robots.findIndex(({ name }) => name === bar.robot);
    if (index >= 0) timeline.addBar(2 * index + bar.row, bar, run.robots[index].colour);
  }
}

byId("headline").textContent = run.headline;
byId("headline").className = run.isComplete ? "good" : "bad";
fillList(byId("warnings").querySelector("ul"), run.warnings);
for (const { name, home, colour } of run.robots) if (home) drawHome(world, home, { fill: colour }, unit, `home of ${name}`);
showTheChosenValue();
byId("value").addEventListener("change", showTheChosenValue);
comparePlannedWithActual();
fillTable("missing", ["task", "reason"], run.tasks.filter((task) => task.state !== "done").map((task) => [task.id, task.reason]));
fillTable(
  "readings",
  ["task", "station", "robot", "time", "planned, s", "actual, s", "off station, m", "values"],
  stations.filter(({ reading }) => reading).map(({ task, slot, planned, reading }) => (
    [task.id, slot, reading.robot, reading.time, planned?.start, reading.start, reading.error, valuesText(reading)]
  )),
);
fillTable(
  "earlier",
  ["task", "robot", "time", "values"],
  run.tasks.flatMap((task) => task.earlier.map((reading) => [task.id, reading.robot, reading.time, valuesText(reading)])),
);
