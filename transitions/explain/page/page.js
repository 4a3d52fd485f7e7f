// The controls. The run was computed in Python: this only picks which frame of it to draw.

async function unpack(text) {
  const bytes = Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"));
  return new Response(stream).json();
}

const data = await unpack(byId("data").textContent);
const last = data.frames.length - 1;
const plot = new Plot(data, (index) => pick(index, true));
let current = 0;
let player = null;
let addressTimer = null;

// Browsers ration changes of the address, so a stream of steps writes only its last.
function go(index, isOneOfMany = false) {
  const isNext = index === current + 1 && index <= last;
  current = clamp(index, 0, last);
  drawFrame(data, current, isNext ? Math.min(0.8 / (player ? byId("speed").value : 1), 1) : 0);
  plot.moveTo(current);
  byId("slider").value = current;
  byId("first").ariaDisabled = byId("back").ariaDisabled = current === 0;
  byId("last").ariaDisabled = byId("next").ariaDisabled = current === last;
  clearTimeout(addressTimer);
  if (isOneOfMany) addressTimer = setTimeout(writeAddress, 150);
  else writeAddress();
}

function writeAddress() {
  try {
    history.replaceState(null, "", `#step=${data.frames[current].number}`);
  } catch {
    // A sandboxed frame has no address of its own, and the page works without one.
  }
}

function readAddress() {
  const asked = /^#(?:step=)?(\d+)$/.exec(location.hash);
  if (asked) pick(lastAtMost(data.frames, Number(asked[1]), (frame) => frame.number));
  else pick(byId("fault").textContent ? last : 0);
}

function pause() {
  clearInterval(player);
  player = null;
  byId("play").textContent = "Play";
}

function play() {
  pause();
  if (current === last) go(0);
  byId("play").textContent = "Pause";
  player = setInterval(() => {
    go(current + 1, true);
    if (current === last) pause();
  }, 1000 / byId("speed").value);
}

function pick(index, isOneOfMany) {
  pause();
  go(index, isOneOfMany);
}

function pickRule(row) {
  if (!byId("predict").checked) pickNextFiring(row);
  else if (guess(data, current, row)) pick(current + 1);
}

// The digits of a rule's number, which is complete once no longer number begins so.
let typed = "";
function typeDigit(digit) {
  typed += digit;
  clearTimeout(typeDigit.timer);
  const answer = () => {
    pickRule(Number(typed));
    typed = "";
  };
  if (Number(typed) * 10 > data.rules.length) answer();
  else typeDigit.timer = setTimeout(answer, 600);
}

function pickNextFiring(row) {
  const later = data.frames.findIndex((frame, index) => index > current && frame.row === row);
  const index = later >= 0 ? later : data.frames.findIndex((frame) => frame.row === row);
  if (index >= 0) pick(index);
}

function layOut() {
  placeFigure();
  drawFrame(data, current);
  fitFormulas(data);
  drawFrame(data, current);
  plot.draw();
}

const togglePlay = () => (player ? pause() : play());

function onKey(event) {
  const isForControl = event.target.matches("select") || (event.key === " " && event.target.matches("[type=checkbox], h2 button, #kinds button"));
  if (event.altKey || event.ctrlKey || event.metaKey || isForControl) return;
  const move = (sign) => () => pick(current + sign * (event.shiftKey ? 10 : 1), event.repeat);
  const action = {
    ArrowRight: move(1),
    ArrowLeft: move(-1),
    PageDown: move(1), // which a presenter's remote control sends
    PageUp: move(-1),
    Home: () => pick(0),
    End: () => pick(last),
    " ": togglePlay,
    "+": () => plot.zoom(0.5),
    "=": () => plot.zoom(0.5),
    "-": () => plot.zoom(2),
    b: () => byId("books").click(),
    f: () => byId("formulas").click(),
    l: () => byId("large").click(),
    p: () => byId("predict").click(),
    d: showNextFigure,
  }[event.key.length > 1 ? event.key : event.key.toLowerCase()];
  if (/^\d$/.test(event.key)) typeDigit(event.key);
  if (!action) return;
  event.preventDefault();
  action();
}

byId("first").onclick = () => pick(0);
byId("back").onclick = () => pick(current - 1);
byId("next").onclick = () => pick(current + 1);
byId("last").onclick = () => pick(last);
byId("play").onclick = togglePlay;
byId("zoom-in").onclick = () => plot.zoom(0.5);
byId("zoom-out").onclick = () => plot.zoom(2);
byId("slider").max = last;
byId("slider").oninput = (event) => pick(Number(event.target.value), true);
byId("speed").onchange = (event) => {
  event.target.blur();
  if (player) play();
};
byId("books-label").hidden = !data.fields.some((field) => field.books);
for (const row of document.querySelectorAll("[data-row]")) {
  row.onclick = () => pickRule(Number(row.dataset.row));
}
addEventListener("keydown", onKey);
addEventListener("hashchange", readAddress);
addEventListener("resize", layOut);
byId("formulas").onclick = (event) => (event.target.dataset.asked = true);
for (const box of document.querySelectorAll("footer input")) box.onchange = layOut;
prepareFigures(layOut);
readAddress();
layOut();
document.body.classList.add("ready");
