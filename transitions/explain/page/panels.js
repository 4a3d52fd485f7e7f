// The panels that show one frame: rules, guards, fields, queues and pending events.

const viewAt = (field, index) => field.views[lastAtMost(field.views, index, (v) => v[0])]?.[1];

function drawHeadline(data, frame) {
  const parts = [
    element("b", "number", frame.number ? `#${frame.number}` : "Start"),
    element("span", "clock", `t = ${frame.clock}`),
  ];
  if (frame.failed) parts.push(element("b", "fired failed", `${frame.event} fails`));
  if (frame.row) {
    parts.push(element("b", "fired", `${frame.event}, ${data.rules[frame.row - 1].condition}`));
  }
  if (frame.draws?.length) {
    const draws = frame.draws.map(([stream, value]) => `${stream} = ${value}`);
    parts.push(element("span", "draws", `drew ${draws.join(", ")}`));
  }
  byId("headline").replaceChildren(...parts);
}

function drawRules(frame, next) {
  const panel = byId("rules-panel");
  const words = new Map(frame.guards?.map(([row, word]) => [row, word]));
  for (const row of panel.querySelectorAll("[data-row]")) {
    const number = Number(row.dataset.row);
    row.classList.toggle("rival", words.has(number));
    row.classList.toggle("asked", Boolean(next?.guards.some(([rival]) => rival === number)));
    row.classList.toggle("lit", number === frame.row);
    row.classList.toggle("blamed", Boolean(frame.failed) && (words.get(number) ?? "false") !== "false");
  }
}

function drawGuards(data, frame) {
  const rows = (frame.guards ?? []).map(([row, word, readings]) =>
    element(
      "div",
      `guard ${word}`,
      element("span", "verdict", word),
      element("span", "condition", `${row}. ${data.rules[row - 1].condition}`),
      element("code", "test", data.rules[row - 1].test),
      element("span", "readings", ...readings.map((text) => element("code", "", text))),
    ),
  );
  const panel = byId("guards");
  panel.replaceChildren(...rows);
  if (!rows.length) panel.append(element("p", "quiet", "Step forward to fire the earliest event."));
}

function drawFields(data, index) {
  const was = data.frames[index].was;
  for (const field of data.fields) {
    if (!field.row) {
      field.row = element("tr", field.books ? "books" : "");
      field.row.dataset.path = field.path;
      byId(field.path.split(".")[0]).append(field.row);
    }
    const view = viewAt(field, index);
    const old = was[field.path];
    if (field.drawn && field.drawn.view === view && field.drawn.old === old) continue;
    field.drawn = { view, old };
    field.row.hidden = !view;
    field.row.classList.toggle("changed", old !== undefined);
    field.row.replaceChildren(
      element("th", "", field.name),
      element("td", "old", old ?? ""),
      element("td", "new", view?.text ?? ""),
    );
  }
}

// The fields that hold jobs. Of many, those that stay empty are left out.
function queuesOf(data) {
  const queues = data.fields.filter((field) => field.views.some(([, view]) => view?.jobs));
  for (const field of queues) {
    field.samples = field.views.slice(0, 200).flatMap(([, view]) => view?.jobs ?? []);
    field.facts = tellingFacts(field.samples);
  }
  return queues.length > 3 ? queues.filter((field) => field.views.length > 1 || field.samples.length) : queues;
}

// A card has room for four facts. Those that never vary, or repeat another, are in its tooltip.
function tellingFacts(jobs) {
  const names = (jobs[0]?.facts ?? []).map(([name]) => name);
  const columns = names.map((_, n) => jobs.map((job) => job.facts[n]?.[1]));
  const joined = columns.map(String);
  const telling = names.filter((_, n) => new Set(columns[n]).size > 1 && joined.indexOf(joined[n]) === n);
  const chosen = telling.length ? telling : names;
  const whole = chosen.filter((name) => columns[names.indexOf(name)].every((text) => /^\w+$/.test(text)));
  const first = [...new Set([chosen[0], ...whole, ...[...chosen].reverse()])].slice(0, 4);
  return chosen.filter((name) => first.includes(name));
}

// `earlier` is the same job at the step before, unless it has just joined.
function jobCard(job, facts, earlier) {
  const [values, old] = [new Map(job.facts), new Map(earlier?.facts)];
  const was = (name) => (old.has(name) && old.get(name) !== values.get(name) ? [element("s", "", old.get(name))] : []);
  const card = element(
    "div",
    `job colour${job.colour}${earlier ? "" : " joined"}`,
    element("b", "", job.label),
    ...facts.map((name) => element("span", "", ...was(name), values.get(name) ?? "")),
  );
  card.title = job.facts.map((fact) => fact.filter(Boolean).join(" = ")).join("\n");
  return card;
}

// The cards that a line has no room for give way to their number.
function fitCards(line) {
  const jobs = line.querySelector(".jobs");
  const cards = [...jobs.querySelectorAll(".job:not(.vacant)")];
  const more = element("div", "job vacant");
  for (let shown = cards.length; shown >= 0; cards[--shown]?.setAttribute("hidden", "")) {
    more.textContent = `${line.dataset.size - shown} more`;
    if (shown < line.dataset.size) jobs.append(more);
    if (jobs.scrollWidth <= jobs.clientWidth + 1) break;
  }
}

function drawQueues(data, index) {
  const identity = (job) => job.label || JSON.stringify(job.facts);
  data.queues ??= queuesOf(data);
  const lines = data.queues.flatMap((field) => {
    const view = viewAt(field, index);
    if (!view?.jobs) return [];
    const earlier = viewAt(field, Math.max(index - 1, 0))?.jobs ?? [];
    const before = (job) => earlier.find((other) => identity(other) === identity(job));
    const cards = view.jobs.map((job) => jobCard(job, field.facts, before(job)));
    if (!cards.length) cards.push(element("div", "job vacant", "empty"));
    const line = element(
      "div",
      "queue",
      element(
        "div",
        "legend",
        element("b", "", `${field.name} (${view.size})`),
        ...field.facts.map((name) => element("span", "", name)),
      ),
      element("div", "jobs", ...cards),
    );
    line.dataset.path = field.path;
    line.dataset.size = view.size;
    line.classList.toggle("books", field.books);
    line.classList.toggle("changed", field.path in data.frames[index].was);
    return [line];
  });
  byId("queues-panel").hidden = !lines.length;
  byId("queues").replaceChildren(...lines);
  lines.forEach(fitCards);
}

// A rate table has no clocks to show: each event has a stretch of the line from 0 to 1.
function drawRace(race) {
  const isHidden = byId("predict").checked;
  const percent = (share) => `${(100 * share).toFixed(2)}%`;
  const rows = (race?.odds ?? []).map(([event, rate, low, high]) => {
    const stretch = element("i", "");
    Object.assign(stretch.style, { left: percent(low), width: percent(high - low) });
    const bar = element("span", "stretch", stretch);
    if (race.spin !== null) bar.appendChild(element("b", "spin")).style.left = percent(race.spin);
    const numbers = [rate, high - low].map((value) => element("span", "", String(+value.toPrecision(3))));
    const row = element("div", "odds", element("span", "", event), ...numbers, bar);
    row.classList.toggle("winner", event === race.winner && !(isHidden && race.spin !== null));
    return row;
  });
  const drawn = race?.spin == null ? "" : `draw ${race.spin.toFixed(3)}`;
  const titles = element("div", "titles", ...["", "rate", "chance", drawn].map((text) => element("small", "", text)));
  const title = !race?.winner ? "Nothing comes next" : `Next: ${isHidden ? "an event" : race.winner} at ${race.due}`;
  byId("pending-panel").querySelector("h2").textContent = title;
  byId("pending")?.remove();
  byId("race").replaceChildren(...(rows.length ? [titles] : []), ...rows);
}

// It shows the events that are due first: six, or as many as the panel has room for.
function drawPending(data, index, most = 6) {
  const now = data.frames[index].time;
  const all = data.fields
    .filter((field) => field.path.startsWith("events."))
    .map((field) => ({ name: field.name, ...viewAt(field, index) }));
  const soonest = all.filter((lane) => lane.size).sort((a, b) => a.due[0][0] - b.due[0][0]).slice(0, most);
  const lanes = all.length > most ? all.filter((lane) => soonest.includes(lane)) : all;
  const isCut = all.filter((lane) => lane.size).length > soonest.length;
  byId("pending-panel").querySelector("h2").textContent = isCut ? "The next events" : "Pending events";
  const svg = byId("pending");
  const em = fontSize();
  const height = (lanes.length * 1.7 + 1.2) * em;
  svg.style.height = `${height}px`;
  if (most > 1 && overflows(byId("pending-panel"))) return drawPending(data, index, most - 1);
  const width = svg.clientWidth;
  const left = Math.min((Math.max(0, ...lanes.map((l) => l.name.length)) * 0.5 + 0.8) * em, 0.6 * width);
  const times = lanes.flatMap((lane) => lane.due.map(([time]) => time));
  const span = Math.max(now, ...times) - now || 1;
  const x = (time) => left + ((time - now) / span) * (width - left - 2.5 * em);
  const parts = [
    shape("line", { class: "cursor", x1: left, x2: left, y1: 0.3 * em, y2: height - 1.1 * em }),
    shape("text", { class: "now middle", x: left, y: height - 0.2 * em }, "now"),
  ];
  lanes.forEach((lane, row) => {
    const y = (row * 1.7 + 1.35) * em;
    parts.push(
      shape("line", { class: "grid", x1: left, x2: width, y1: y, y2: y }),
      shape("text", { class: "lane", x: 0, y: y + 0.25 * em }, lane.name),
    );
    const rest = lane.size ? `${lane.size - lane.due.length} more` : "never";
    if (!lane.size || lane.size > lane.due.length) {
      parts.push(shape("text", { class: "end", x: width, y: y + 0.95 * em * Math.sign(lane.size) - 0.2 * em }, rest));
    }
    let free = 0;
    for (const [time, text] of lane.due) {
      const next = time === Math.min(...times) ? " next" : "";
      parts.push(shape("circle", { class: `due${next}`, cx: x(time), cy: y, r: 0.32 * em }));
      const length = text.length * 0.5 * em;
      const start = clamp(x(time) - length / 2, left + 0.3 * em, width - length);
      if (start < free) continue;
      parts.push(shape("text", { class: "time", x: start, y: y - 0.5 * em }, text));
      free = start + length + 0.4 * em;
    }
  });
  svg.replaceChildren(...parts);
  for (const name of svg.querySelectorAll(".lane")) {
    if (name.getComputedTextLength() < left - 0.5 * em) continue;
    name.setAttribute("textLength", left - 0.5 * em);
    name.setAttribute("lengthAdjust", "spacingAndGlyphs");
  }
}

function drawFrame(data, index, seconds = 0) {
  const frame = data.frames[index];
  drawHeadline(data, frame);
  drawGuards(data, frame);
  if ("race" in frame) drawRace(frame.race);
  else drawPending(data, index);
  drawPictures(frame, seconds);
  drawQuiz(data, index);
  drawQueues(data, index);
  drawFields(data, index);
  // The next event can be read off the clocks, but the winner of a race must not be given away.
  drawRules(frame, byId("predict").checked && !("race" in frame) ? data.frames[index + 1] : null);
  trimPanels();
}
