// The diagrams, lit at one frame. In the flow, customers travel along the arrows that they take.

const figures = [...document.querySelectorAll("#picture-panel figure")];
const isStill = matchMedia("(prefers-reduced-motion: reduce)").matches;

function showFigure(number) {
  figures.forEach((figure, n) => {
    figure.hidden = n !== number;
    figure.button.ariaPressed = !figure.hidden;
  });
}

const showNextFigure = () => figures[(figures.findIndex((each) => !each.hidden) + 1) % figures.length].button.click();

function prepareFigures(onSwitch) {
  figures.forEach((figure, number) => {
    figure.button = element("button", "colour0", figure.dataset.kind);
    figure.button.onclick = () => {
      showFigure(number);
      onSwitch();
    };
    byId("kinds").append(figure.button);
    figure.tokens = shape("g", {});
    figure.querySelector("svg").removeAttribute("style");
    figure.querySelector("svg").append(figure.tokens);
  });
  showFigure(0);
}

// The stage is as tall as its diagram needs, and a narrow one leaves room beside it.
function placeFigure() {
  const svg = figures.find((figure) => !figure.hidden).querySelector("svg");
  const { width, height } = svg.viewBox.baseVal;
  const isNarrow = innerWidth >= 900 && width < 0.84 * innerWidth;
  byId(isNarrow ? "stage" : "why-column").append(byId("pending-panel"));
  byId("stage").style.setProperty("--tall", height);
  svg.style.maxWidth = `${width * 0.1}rem`;
}

function token([label, colour], x = 0, y = 0) {
  const parts = [shape("circle", { r: 12 }), shape("text", { dy: "0.35em" }, label)];
  return shape("g", { class: `token colour${colour}`, transform: `translate(${x} ${y})` }, ...parts);
}

function tokensAt(node, size, known) {
  const slots = node.dataset.slots.split(" ").map((pair) => pair.split(","));
  const room = size > slots.length || size < 0 ? slots.length - 1 : size;
  const tokens = slots.slice(0, room).map((at, n) => token(known[n] ?? ["", 0], ...at));
  if (room !== size) {
    const [x, y] = slots[room];
    const rest = size < 0 ? size : `+${size - room}`;
    tokens.push(shape("text", { class: "rest", x, y, dy: "0.35em", "data-count": size - room }, rest));
  }
  return tokens;
}

function drawFlow(figure, frame, seconds) {
  const edges = [...figure.querySelectorAll(".edge")];
  const taken = (frame.moves ?? []).map(([way, who]) => ({
    who,
    edges: way.slice(1).flatMap((to, n) => edges.filter((e) => e.dataset.from === way[n] && e.dataset.to === to)),
  }));
  const ends = new Set(frame.moves?.flatMap(([way]) => way));
  for (const edge of edges) edge.classList.toggle("on", taken.some((move) => move.edges.includes(edge)));
  figure.tokens.replaceChildren();
  for (const node of figure.querySelectorAll(".node")) {
    node.classList.toggle("on", ends.has(node.dataset.id));
    const held = frame.held?.[node.dataset.id];
    if (!held) continue;
    const tokens = tokensAt(node, ...held);
    figure.tokens.append(shape("g", { "data-place": node.dataset.id }, ...tokens));
    const come = frame.moves.filter(([way]) => way.at(-1) === node.dataset.id).map(([, who]) => String(who));
    for (const each of seconds ? tokens : []) {
      const who = String([each.textContent, each.classList[1]?.at(-1)]);
      if (held[1].length ? come.includes(who) : come.length && each === tokens.at(-1)) {
        each.animate({ opacity: [0, 0, 1], offset: [0, 0.9, 1] }, 1000 * seconds);
      }
    }
  }
  for (const move of seconds ? taken.filter((each) => each.edges.length) : []) {
    const path = move.edges.map((edge) => edge.querySelector("path").getAttribute("d")).join(" ");
    const mover = token(move.who);
    mover.classList.add("mover");
    mover.style.offsetPath = `path("${path.replaceAll(" M", " L")}")`;
    figure.tokens.append(mover);
    mover.animate({ offsetDistance: ["0%", "100%"] }, 1000 * seconds).onfinish = () => mover.remove();
  }
}

// The dots stand for whatever is not drawn.
function drawGraph(figure, frame, ...ends) {
  const ids = [...figure.querySelectorAll(".node")].map((node) => node.dataset.id);
  const [from, lit] = ends.map((id) => (id && !ids.includes(id) ? "(more)" : id));
  for (const node of figure.querySelectorAll(".node")) node.classList.toggle("on", node.dataset.id === lit);
  for (const edge of figure.querySelectorAll(".edge")) {
    const isTaken = edge.dataset.rows.split(" ").includes(String(frame.row));
    edge.classList.toggle("on", isTaken && edge.dataset.from === from && (figure.dataset.kind === "events" || edge.dataset.to === lit));
  }
}

// `seconds` is how long customers may take over their way; with 0 they are simply there.
function drawPictures(frame, seconds) {
  for (const figure of figures) {
    if (figure.dataset.kind === "flow") drawFlow(figure, frame, isStill ? 0 : seconds);
    else if (figure.dataset.kind === "events") drawGraph(figure, frame, frame.event, frame.event);
    else drawGraph(figure, frame, ...(frame.states ?? []));
  }
}
