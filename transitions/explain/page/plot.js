// The levels over time. It shows a window of the frames, which moves when the cursor leaves it.

class Plot {
  constructor(data, onPick) {
    this.frames = data.frames;
    this.times = data.plot.times;
    this.levels = data.plot.levels;
    this.svg = byId("plot");
    this.index = 0;
    this.first = 0;
    this.length = Math.min(50, this.frames.length - 1);
    byId("plot-panel").hidden = !this.levels.length || this.frames.length < 2;
    this.levels.forEach((level, number) => this.addSwitch(level, number));
    this.svg.onpointerdown = (event) => {
      this.svg.setPointerCapture(event.pointerId);
      onPick(this.frameAt(event));
    };
    this.svg.onpointermove = (event) => {
      if (this.svg.hasPointerCapture(event.pointerId)) onPick(this.frameAt(event));
    };
    new ResizeObserver(() => this.draw()).observe(this.svg);
  }

  addSwitch(level, number) {
    level.colour = `colour${number % 6}`;
    const button = element("button", level.colour, level.name);
    button.ariaPressed = level.shown;
    button.onclick = () => {
      button.ariaPressed = level.shown = !level.shown;
      this.draw();
    };
    byId("levels").append(button);
  }

  // The frame of the window that lies nearest to the pointer.
  frameAt(event) {
    const share = (event.clientX - this.svg.getBoundingClientRect().left - this.left) / this.width;
    const time = this.start + share * this.span;
    const before = Math.max(lastAtMost(this.frames, time, (frame) => frame.time), 0);
    const isNearer = this.frames[before + 1]?.time - time < time - this.frames[before].time;
    return clamp(before + isNearer, this.first, this.first + this.length);
  }

  x(time) {
    return this.left + ((time - this.start) / this.span) * this.width;
  }

  zoom(factor) {
    const most = this.frames.length - 1;
    this.length = clamp(Math.round(this.length * factor), Math.min(5, most), most);
    this.placeWindow(0.5);
  }

  placeWindow(shareBehind) {
    const first = this.index - Math.round(this.length * shareBehind);
    this.first = clamp(first, 0, this.frames.length - 1 - this.length);
    this.draw();
  }

  moveTo(index) {
    this.index = index;
    if (index < this.first) this.placeWindow(0.8);
    else if (index > this.first + this.length) this.placeWindow(0.2);
    else if (byId("predict").checked) this.draw();
    else this.drawCursor();
  }

  draw() {
    const em = fontSize();
    const room = Math.max(Math.floor(this.svg.clientHeight / (3.6 * em)), 1);
    const shown = this.levels.filter((level) => level.shown).slice(0, room);
    const end = this.frames[this.first + this.length].time;
    this.start = this.frames[this.first].time;
    this.span = (end - this.start) * 1.01 || 1;
    this.left = 2.8 * em;
    this.width = this.svg.clientWidth - this.left - em;
    this.floor = this.svg.clientHeight - 1.3 * em;
    if (this.width <= 0 || !this.levels.length) return;
    const label = (String(Math.round(end)).length * 0.5 + 4) * em;
    const axis = ticks(this.start, this.start + this.span, this.width / label).flatMap((time) => [
      shape("line", { class: "grid", x1: this.x(time), x2: this.x(time), y1: 0, y2: this.floor }),
      shape("text", { class: "middle", x: this.x(time), y: this.floor + 1.1 * em }, time),
    ]);
    const from = Math.max(lastAtMost(this.times, this.start), 0);
    const to = lastAtMost(this.times, byId("predict").checked ? this.frames[this.index].time : end);
    const height = this.floor / shown.length;
    const strips = shown.flatMap((level, row) =>
      this.strip(level, from, to, row * height + 1.25 * em, (row + 1) * height - 0.2 * em),
    );
    this.cursor = shape("g", {});
    this.svg.replaceChildren(...axis, ...strips, this.cursor);
    this.drawCursor();
  }

  strip(level, from, to, top, bottom) {
    const values = level.values.slice(from, to + 1);
    const high = values.reduce((most, value) => Math.max(most, value), 0) || 1;
    const least = values.reduce((least, value) => Math.min(least, value), 0);
    const low = least < -1e-9 * high ? least : 0; // rounding leaves crumbs below zero
    const y = (value) => (bottom - ((value - low) / (high - low)) * (bottom - top)).toFixed(1);
    const runs = [[]];
    values.forEach((value, offset) => {
      if (value === null) runs.push([]);
      else runs.at(-1).push([this.x(this.times[from + offset]).toFixed(1), y(value)]);
    });
    const lines = runs.filter((run) => run.length);
    const outline = lines.map((run) => `M${run.join("L")}`);
    const area = lines.map((run) => `M${run[0][0]},${y(0)}L${run.join("L")}V${y(0)}Z`);
    const mark = (value) =>
      shape("text", { class: "end", x: this.left - 6, y: y(value), dy: "0.3em" }, +value.toPrecision(3));
    return [
      shape("path", { class: `area ${level.colour}`, d: area.join("") }),
      shape("path", { class: `curve ${level.colour}`, d: outline.join("") }),
      shape("text", { class: `title ${level.colour}`, x: this.left + 8, y: top, dy: "-0.35em" }, level.name),
      mark(low),
      mark(high),
    ];
  }

  drawCursor() {
    if (!(this.width > 0 && this.floor > 0)) return;
    const x = this.x(this.frames[this.index].time);
    const right = this.left + this.width;
    this.cursor?.replaceChildren(
      shape("rect", { class: "future", x, y: 0, width: Math.max(right - x, 0) + 2, height: this.floor }),
      shape("line", { class: "cursor", x1: x, x2: x, y1: 0, y2: this.floor }),
      shape("circle", { class: "handle", cx: x, cy: this.floor, r: 0.42 * fontSize() }),
    );
  }
}
