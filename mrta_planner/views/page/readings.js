// Tasks on the map, coloured by one of their readings' values.

const readingsOf = (task) => task.stations.map((station) => station.reading).filter(Boolean);
const valuesText = (reading) => reading.values.map(([key, text]) => `${key} ${text}`).join(", ");

function valueOf(task, key) {
  const values = readingsOf(task).flatMap((reading) => reading.values);
  const numbers = values.filter(([name, , number]) => name === key && number !== null);
  return numbers.length ? Math.max(...numbers.map(([, , number]) => number)) : null;
}

// Offers the values that are numbers, and returns the chosen one with its range.
function chosenScale(tasks) {
  const values = tasks.flatMap(readingsOf).flatMap((reading) => reading.values);
  const select = byId("value");
  const offered = new Set([...select.options].map((option) => option.value));
  for (const key of new Set(values.filter(([, , number]) => number !== null).map(([key]) => key))) {
    if (!offered.has(key)) add(select, "option", key).value = key;
  }
  const numbers = tasks.map((task) => valueOf(task, select.value)).filter((number) => number !== null);
  const [low, high] = [Math.min(...numbers), Math.max(...numbers)];
  byId("legend").hidden = !select.options.length;
  [byId("lowest").textContent, byId("highest").textContent] = numbers.length ? [low, high] : ["", ""];
  return { key: select.value, low, high };
}

function detailsOf(task) {
  const lines = readingsOf(task).map((reading) => `${reading.robot} at ${reading.time} ${valuesText(reading)}`);
  return [task.id, ...lines, task.reason].filter(Boolean).join("\n");
}

// The higher readings go on top, so that a leak is never hidden by its neighbours.
function drawTask(layers, task, { key, low, high }, unit) {
  const value = valueOf(task, key);
  const share = value === null || high <= low ? 0 : (value - low) / (high - low);
  const colour = value === null ? "#1b7f3b" : `hsl(${52 - 58 * share} 95% ${72 - 40 * share}%)`;
  const group = draw(layers[share > 0.5 ? 1 : 0], "g", { class: `task ${task.state}` }, detailsOf(task));
  const placed = task.stations.filter((station) => station.at);
  const beams = [
    ...placed.slice(1).map((station) => [placed[0].at, station.at]),
    ...placed.filter((station) => station.lookAt).map((station) => [station.at, station.lookAt]),
  ];
  for (const [[x1, y1], [x2, y2]] of beams) {
    const line = draw(group, "line", { x1, y1, x2, y2 });
    if (task.state === "done") Object.assign(line.style, { stroke: colour, strokeWidth: 1.5 + 4 * share });
  }
  for (const { at, lookAt } of placed) {
    const [cx, cy] = lookAt ?? at;
    if (task.state === "missing") drawCross(group, [cx, cy], unit);
    else draw(group, "circle", { cx, cy, r: unit * (0.9 + 1.6 * share), fill: task.reason ? "#fff" : colour });
  }
  return group;
}

const markSize = (tasks, unit) => (tasks.length > 300 ? 0.65 : 1) * unit;
